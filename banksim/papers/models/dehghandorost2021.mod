// Dehghandorost, Heidari and Bashiri (2021), "The role of the banking sector in Iran's macroeconomic
// dynamics in a DSGE model". Quarterly; real quantities; net interest rates; gross inflation.
// Tags give the paper's equation numbers. The paper is calibrated, so there are no priors.
// docs/papers/dehghandorost2021.md explains each correction and each value that the paper omits.
//
//   credit = 1  banks make investment and working-capital loans (the first scenario)
//            0  they make neither (the second)
//
//   banksim solve dehghandorost2021 -D credit=0        dynare dehghandorost2021 -Dcredit=0
@#ifndef credit
  @#define credit = 1
@#endif
@#if credit != 0 && credit != 1
  @#error "credit must be 1 or 0"
@#endif

var c lam m_h n w k i r_k y mc pie
    l_f l_i l_h l_ib d d_s d_d d_ib k_B bank_profit funding r_lf r_lh r_li r_ib r_dib
    r_ds r_b rr mu money g t other oi A
    output consumption investment inflation policy_rate loan_rate loans bank_equity interbank_volume;

varexo e_technology e_policy e_oil e_spending e_money e_reserves;

parameters qu rho_mu phi_lib_d phi_lib_lib sigma_c sigma_n beta vartheta delta phi_k theta alpha rho_A
    phi_p phi_dib_dib phi_dib_y alpha_b rho_r rho_pi rho_y rho_money phi_rr_pi phi_rr_rr phi_t_y rho_g
    gamma bank_finance working_capital_share pibar oil_share tax_share spending_share kappa_b car phi_dib
    rr_ss rho_oi interbank_share demand_share currency_ratio net_fees money_anchor
    money_weight delta_kb b r_ds_ss y_ss d_ss ib_ss money_ss g_ss t_ss oi_ss;

// Table 2. It has two parameters called rho_mu; the one in the deposit-rate rule is rho_money here.
qu = 0.08*@{credit}; rho_mu = 0.0841; phi_lib_d = 0.76; phi_lib_lib = 0.575; sigma_c = 1.52;
sigma_n = 2.21; beta = 0.96; vartheta = 2.24; delta = 0.042; phi_k = 8.6; theta = 4.33; alpha = 0.42;
rho_A = 0.72; phi_p = 4.37; phi_dib_dib = 0.46; phi_dib_y = 0.47; alpha_b = 0.08; rho_r = 0.802;
rho_pi = 0.89; rho_y = 0.36; rho_money = 0.82; phi_rr_pi = 0.062; phi_rr_rr = 0.83; phi_t_y = 0.8;
rho_g = 0.769;

// Not in table 2. The last eleven parameters declared above are set with the steady state.
bank_finance = 0.8;            // section 1: the banks' share of financing
gamma = bank_finance*@{credit};
working_capital_share = 0.61;  // the mean of table 1's last column
// Tavakkolian and Esfandiari (2025): tables 1, 2 and 5, and the text
pibar = 1.04; oil_share = 0.1346; tax_share = 0.0636; spending_share = 0.1638;
kappa_b = 15.6; car = 0.08; phi_dib = 0.08; rho_oi = 0.75;
// As in banksim's own economy
rr_ss = 0.1; interbank_share = 0.05;
// The project's choices
demand_share = 0.2; currency_ratio = 0.1; net_fees = 0;
money_anchor = 0.001;          // at 0, as printed, there is no stable solution; 0.0001 is enough

model;
# M = beta*lam(+1)/lam;
# growth = k/k(-1);
# growth_next = k(+1)/k;
# loan_return = funding - kappa_b*(k_B/loans-car)*(k_B/loans)^2;
# bank_costs = phi_dib/2*(d_ib/ib_ss-1)^2*ib_ss + kappa_b/2*(k_B/loans-car)^2*k_B;

// Households. Their budget (2) follows from the others and the goods market.
[name='(28) marginal utility']
lam = c^(-sigma_c);
[name='(29) money demand']
money_weight*m_h^(-vartheta) = lam*(1-M/pie(+1));
[name='(30) labour supply']
n^sigma_n = lam*w;
[name='(1)-(2) term deposits']
1 = M*(1+r_ds)/pie(+1);
[name='(1)-(2) bonds']
r_b = r_ds;
[name='(1)-(3) demand for capital']
1 + phi_k*(growth-1) = M*(r_k(+1) + 1 - delta + phi_k*(growth_next-1)*growth_next - phi_k/2*(growth_next-1)^2);
[name='(3) capital']
k = (1-delta)*k(-1) + i + l_i - phi_k/2*(growth-1)^2*k(-1);
[name='section 4-1: investment loans']
l_i = qu*r_k;
[name='section 4-1: demand deposits']
d_d = demand_share*d;
[name='section 4-1: deposits']
d = d_s + d_d;

// Firms
[name='(4) production']
y = A*k(-1)^alpha*n^(1-alpha);
[name='(6) working-capital loans']
l_f = gamma*(r_k*k(-1) + w*n);
[name='(31) demand for labour']
(1+gamma*r_lf)*w = (1-alpha)*mc*y/n;
[name='(32) demand for capital']
(1+gamma*r_lf)*r_k = alpha*mc*y/k(-1);
[name='(33) price setting']
phi_p*(pie/pibar-1)*pie/pibar = M*phi_p*(pie(+1)/pibar-1)*pie(+1)/pibar*y(+1)/y + 1 - theta + theta*mc;

// Banks. Households get the credit that the balance sheet leaves over.
[name='(13) interbank lending']
l_ib/ib_ss = (d/d_ss)^phi_lib_d*(l_ib(-1)/ib_ss)^phi_lib_lib;
[name='(15) interbank borrowing']
d_ib/ib_ss = (d_ib(-1)/ib_ss)^phi_dib_dib*(y/y_ss)^phi_dib_y;
[name='(17) profit, net of the capital put in']
bank_profit = (1-alpha_b)*(1+r_lf)*l_f + (1+r_lh)*l_h + (1+r_li)*l_i + (1+r_ib)*l_ib + net_fees
    - (1+r_ds)*d_s - d_d - (1+r_dib)*d_ib - bank_costs - k_B;
[name='(18) balance sheet']
loans = (1-rr)*d + d_ib + k_B - l_ib;
[name='(18) loans']
loans = l_f + l_i + l_h;
[name='(19) bank capital']
k_B*pie = (1-delta_kb)*k_B(-1) + bank_profit(-1);
[name='(34) cost of funds']
(1-rr)*funding = 1 + r_ds;
[name='(35) rate on interbank debt']
1 + r_dib + phi_dib*(d_ib/ib_ss-1) = funding;
[name='(36) rate on working-capital loans']
(1-alpha_b)*(1+r_lf) = loan_return;
[name='(37) rate on household loans']
1 + r_lh = loan_return;
[name='(17)-(18) rate on investment loans']
1 + r_li = loan_return;
[name='(17)-(18) rate on interbank loans']
1 + r_ib = funding;

// Policy and markets
[name='(20) deposit-rate rule']
(1+r_ds)/(1+r_ds_ss) = ((1+r_ds(-1))/(1+r_ds_ss))^rho_r*(pie(-1)/pibar)^rho_pi*(y(-1)/y_ss)^rho_y
    *(mu(-1)/pibar)^rho_money*exp(e_policy);
[name='(21) money growth']
mu = pie*money/money(-1);
[name='(22) money-growth rule']
log(mu/pibar) = rho_mu*log(mu(-1)/pibar) - money_anchor*log(money(-1)/money_ss) + e_money;
[name='(23) reserve rule']
rr/rr_ss = (pie/pibar)^phi_rr_pi*(rr(-1)/rr_ss)^phi_rr_rr*exp(e_reserves);
[name='(24) government budget']
g + (1+r_b(-1))*b/pie = t + oi + b + other;
[name='table 2: taxes']
t/t_ss = (y/y_ss)^phi_t_y;
[name='(26) goods market']
y + oi = c + investment + g + phi_p/2*(pie/pibar-1)^2*y + bank_costs;
[name='(27) liquidity']
money = m_h + d;

// Shocks
[name='(5) technology']
A = rho_A*A(-1) + 1 - rho_A + e_technology;
[name='(25) spending']
g/g_ss = rho_g*g(-1)/g_ss + 1 - rho_g + e_spending;
[name='(25) oil revenue']
oi/oi_ss = rho_oi*oi(-1)/oi_ss + 1 - rho_oi + e_oil;

// The names that all of banksim's models share
[name='output'] output = y;
[name='consumption'] consumption = c;
[name='investment'] investment = i + l_i;
[name='inflation'] inflation = pie;
[name='policy_rate'] policy_rate = 1 + r_ds;
[name='loan_rate'] loan_rate = 1 + r_lf;
[name='bank_equity'] bank_equity = k_B;
[name='interbank_volume'] interbank_volume = d_ib;
end;

steady_state_model;
A = 1; pie = pibar; mu = pibar; rr = rr_ss; other = 0; mc = (theta-1)/theta;
r_ds = pibar/beta - 1; r_b = r_ds; r_ds_ss = r_ds; r_k = 1/beta - 1 + delta;
funding = (1+r_ds)/(1-rr);
r_lh = funding - 1; r_li = r_lh; r_ib = r_lh; r_dib = r_lh; r_lf = funding/(1-alpha_b) - 1;
cost_share = mc/(1+gamma*r_lf);
ky = alpha*cost_share/r_k;
yn = ky^(alpha/(1-alpha));
w = (1-alpha)*cost_share*yn;
cy = (1-spending_share)/(1-oil_share) - delta*ky;
n = (w*(cy*yn)^(-sigma_c))^(1/(sigma_n+sigma_c));
y = yn*n; k = ky*y; c = cy*y; lam = c^(-sigma_c);
investment = delta*k; l_i = qu*r_k; i = investment - l_i;
gdp = y/(1-oil_share);
oi = oil_share*gdp; t = tax_share*gdp; g = spending_share*gdp;
b = (t+oi-g)/(1/beta-1);
// Loans for other uses are the same multiple of firms' costs in both scenarios
l_f = gamma*cost_share*y;
l_h = bank_finance*cost_share*y*(1-working_capital_share)/working_capital_share - l_i;
loans = l_f + l_i + l_h; k_B = car*loans;
d = (loans-k_B)/(1-rr); d_d = demand_share*d; d_s = d - d_d;
l_ib = interbank_share*d; d_ib = l_ib;
// What (19) takes from capital is paid to households, and holds the capital ratio at its target
bank_profit = (funding-1)*k_B + r_ds*d_d + net_fees;
delta_kb = bank_profit/k_B - (pie-1);
m_h = currency_ratio*d; money = m_h + d;
money_weight = lam*(1-beta/pie)*m_h^vartheta;
y_ss = y; d_ss = d; ib_ss = l_ib; money_ss = money; g_ss = g; t_ss = t; oi_ss = oi;
output = y; consumption = c; inflation = pie; policy_rate = 1 + r_ds; loan_rate = 1 + r_lf;
bank_equity = k_B; interbank_volume = d_ib;
end;

// The paper gives no sizes. The first four are those of banksim's own economy; the others are 1%.
shocks;
var e_technology; stderr 0.01;
var e_policy; stderr 0.0025;
var e_oil; stderr 0.1;
var e_spending; stderr 0.02;
var e_money; stderr 0.01;
var e_reserves; stderr 0.01;
end;

steady;
check;
stoch_simul(order=1, irf=20, hp_filter=1600, nograph, nofunctions, nocorr);
