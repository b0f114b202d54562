// Ahmadian (2016), "Modelling an asset-side shock in a DSGE model for Iran".
// Annual; real quantities; net interest rates; gross inflation. Tags give the paper's equation numbers.
// The paper prints neither its estimates nor its priors. Dehghandorost, Heidari and Bashiri (2021),
// whose model is close, quote this author's values in their table 2.
// docs/papers/ahmadian2016.md explains each correction and each value that the paper omits.
//
//   banksim solve ahmadian2016        dynare ahmadian2016

var c lam m_h n w k i r_k y mc pie
    l d d_i l_i d_c alpha_b bank_profit funding r_l r_i r_c
    r_d mu m eta g t oil A
    output consumption investment inflation policy_rate loan_rate loans default_rate
    interbank_rate interbank_volume;

varexo e_npl e_interbank_lending e_technology e_oil;

parameters sigma_c sigma_l vartheta beta delta phi_k theta alpha rho_A phi_f
    phi_di_di phi_di_y phi_li_d phi_li_li alpha_b_ss rho_r rho_pi rho_y rho_m phi_eta_pi phi_eta_eta phi_t_y
    gamma pibar oil_share tax_share rho_oil phi_di phi_dc eta_ss interbank_share rho_alpha
    currency_ratio phi_dc_li phi_dc_di
    money_weight r_d_ss y_ss d_ss ib_ss t_ss oil_ss;

// Dehghandorost, Heidari and Bashiri (2021), table 2
sigma_c = 1.52; sigma_l = 2.21; vartheta = 2.24; beta = 0.96; delta = 0.042; phi_k = 8.6; theta = 4.33;
alpha = 0.42; rho_A = 0.72; phi_f = 4.37; phi_di_di = 0.46; phi_di_y = 0.47; phi_li_d = 0.76;
phi_li_li = 0.575; alpha_b_ss = 0.08; rho_r = 0.802; rho_pi = 0.89; rho_y = 0.36; rho_m = 0.82;
phi_eta_pi = 0.062; phi_eta_eta = 0.83; phi_t_y = 0.8;
gamma = 0.8;     // their section 1: the banks' share of financing

// The last seven parameters declared above are set with the steady state.
pibar = 1.1816;  // Abrishami, Shokri and Mehrara (2020), mean of appendix table 3
// Tavakkolian and Esfandiari (2025), tables 1, 2 and 5
oil_share = 0.1346; tax_share = 0.0636; rho_oil = 0.75; phi_di = 0.08;
// As in banksim's own economy
phi_dc = 0.3; eta_ss = 0.1; interbank_share = 0.05; rho_alpha = 0.7;
// The project's choices. The central bank funds half of any change in banks' net interbank lending.
currency_ratio = 0.1; phi_dc_li = 0.5; phi_dc_di = 0.5;

model;
# M = beta*lam(+1)/lam;
# growth = k/k(-1);
# growth_next = k(+1)/k;
// Equations (14) and (15)
# bank_costs = (phi_di/2*(d_i/ib_ss-1)^2 + phi_dc/2*(d_c/ib_ss-1)^2)*ib_ss;

// Households. Their budget (4) follows from the others and the goods market.
[name='(2) marginal utility']
lam = c^(-sigma_c);
[name='(2), (4) money demand']
money_weight*m_h^(-vartheta) = lam*(1-M/pie(+1));
[name='(2), (4) labour supply']
n^sigma_l = lam*w;
[name='(2), (4) deposits']
1 = M*(1+r_d)/pie(+1);
[name='(2)-(4) demand for capital']
1 + phi_k*(growth-1) = M*(r_k(+1) + 1 - delta + phi_k*(growth_next-1)*growth_next - phi_k/2*(growth_next-1)^2);
[name='(3) capital']
k = (1-delta)*k(-1) + i - phi_k/2*(growth-1)^2*k(-1);

// Firms
[name='(8) production']
y = A*k(-1)^alpha*n^(1-alpha);
[name='(10) working-capital loans']
l = gamma*(r_k*k(-1) + w*n);
[name='(8)-(13) demand for labour']
(1+gamma*r_l)*w = (1-alpha)*mc*y/n;
[name='(8)-(13) demand for capital']
(1+gamma*r_l)*r_k = alpha*mc*y/k(-1);
[name='(11)-(13) price setting']
phi_f*(pie/pibar-1)*pie/pibar = M*phi_f*(pie(+1)/pibar-1)*pie(+1)/pibar*y(+1)/y + 1 - theta + theta*mc;

// Banks. They take the deposits that the balance sheet needs, at the rate that the central bank sets.
[name='(16) profit']
bank_profit = (1-alpha_b)*(1+r_l)*l + (1+r_i)*l_i - (1+r_d)*d - (1+r_i)*d_i - (1+r_c)*d_c - bank_costs;
[name='(16)-(17) cost of funds']
(1-eta)*funding = 1 + r_d;
[name='(16)-(17) loan rate']
(1-alpha_b)*(1+r_l) = funding;
[name='(14), (16)-(17) interbank rate']
1 + r_i + phi_di*(d_i/ib_ss-1) = funding;
[name='(15)-(17) rate on debt to the central bank']
1 + r_c + phi_dc*(d_c/ib_ss-1) = funding;
[name='(17) balance sheet']
l = d_i + (1-eta)*d + d_c - l_i;
[name='(18) interbank borrowing']
d_i/ib_ss = (d_i(-1)/ib_ss)^phi_di_di*(y/y_ss)^phi_di_y;
[name='(19) interbank lending']
l_i/ib_ss = (d/d_ss)^phi_li_d*(l_i(-1)/ib_ss)^phi_li_li*exp(e_interbank_lending);
[name='(20) debt to the central bank']
d_c/ib_ss = (l_i/ib_ss)^phi_dc_li*(d_i/ib_ss)^(-phi_dc_di);

// Policy and markets
[name='(22) Taylor rule']
(1+r_d)/(1+r_d_ss) = ((1+r_d(-1))/(1+r_d_ss))^rho_r*(pie/pibar)^rho_pi*(y/y_ss)^rho_y*(mu/pibar)^rho_m;
[name='(23) money growth']
mu = pie*m/m(-1);
[name='(24) reserve rule']
eta/eta_ss = (pie/pibar)^phi_eta_pi*(eta(-1)/eta_ss)^phi_eta_eta;
[name='(25) government budget, which sets spending']
g = t + oil + m - m(-1)/pie;
[name='(26) taxes']
t/t_ss = (y/y_ss)^phi_t_y;
[name='(28) goods market']
y + oil = c + i + g + phi_f/2*(pie/pibar-1)^2*y + bank_costs;
[name='(29) liquidity']
m = m_h + d;

// Shocks
[name='(9) technology']
A = rho_A*A(-1) + 1 - rho_A + e_technology;
[name='(21) non-performing loans']
alpha_b = rho_alpha*alpha_b(-1) + (1-rho_alpha)*alpha_b_ss + e_npl;
[name='(27) oil revenue']
oil/oil_ss = rho_oil*oil(-1)/oil_ss + 1 - rho_oil + e_oil;

// The names that all of banksim's models share
[name='output'] output = y;
[name='consumption'] consumption = c;
[name='investment'] investment = i;
[name='inflation'] inflation = pie;
[name='policy_rate'] policy_rate = 1 + r_d;
[name='loan_rate'] loan_rate = 1 + r_l;
[name='loans'] loans = l;
[name='default_rate'] default_rate = alpha_b;
[name='interbank_rate'] interbank_rate = 1 + r_i;
[name='interbank_volume'] interbank_volume = l_i;
end;

steady_state_model;
A = 1; pie = pibar; mu = pibar; eta = eta_ss; alpha_b = alpha_b_ss; mc = (theta-1)/theta;
r_d = pibar/beta - 1; r_d_ss = r_d; r_k = 1/beta - 1 + delta;
funding = (1+r_d)/(1-eta);
r_i = funding - 1; r_c = r_i; r_l = funding/(1-alpha_b) - 1; bank_profit = 0;
// Ratios to output. Interbank loans, interbank debt and debt to the central bank are equal.
cost_share = mc/(1+gamma*r_l);
ky = alpha*cost_share/r_k;
dy = gamma*cost_share/(1-eta+interbank_share);
gy = (tax_share+oil_share)/(1-oil_share) + (1+currency_ratio)*dy*(1-1/pie);
cy = 1/(1-oil_share) - delta*ky - gy;
yn = ky^(alpha/(1-alpha));
w = (1-alpha)*cost_share*yn;
n = (w*(cy*yn)^(-sigma_c))^(1/(sigma_l+sigma_c));
y = yn*n; k = ky*y; i = delta*k; c = cy*y; g = gy*y; lam = c^(-sigma_c);
oil = oil_share*y/(1-oil_share); t = tax_share*y/(1-oil_share);
l = gamma*cost_share*y; d = dy*y;
l_i = interbank_share*d; d_i = l_i; d_c = l_i;
m_h = currency_ratio*d; m = m_h + d;
money_weight = lam*(1-beta/pie)*m_h^vartheta;
y_ss = y; d_ss = d; ib_ss = l_i; t_ss = t; oil_ss = oil;
output = y; consumption = c; investment = i; inflation = pie; policy_rate = 1 + r_d; loan_rate = 1 + r_l;
loans = l; default_rate = alpha_b; interbank_rate = 1 + r_i; interbank_volume = l_i;
end;

// The paper gives no sizes. Interbank lending moves by 1%; the others are as in banksim's own economy.
shocks;
var e_npl; stderr 0.005;
var e_interbank_lending; stderr 0.01;
var e_technology; stderr 0.01;
var e_oil; stderr 0.1;
end;

steady;
check;
stoch_simul(order=1, irf=20, nograph, nofunctions, nocorr);
