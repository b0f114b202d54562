// Tavakkolian and Esfandiari (2025), "The role of the interbank market in business cycles under risk:
// a DSGE approach". Quarterly; real quantities; net interest rates; gross inflation.
// Tags give the paper's equation numbers. Those marked GNSS are the blocks that the paper leaves to
// Gerali, Neri, Sessa and Signoretti (2010), "Credit and banking in a DSGE model of the euro area".
// docs/papers/tavakkolian2025.md explains each correction and each value that the paper omits.
//
//   chi_db = 122 or 45, the penalty on interbank default
//
//   banksim solve tavakkolian2025 -D chi_db=45        dynare tavakkolian2025 -Dchi_db=45
//
// banksim starts its responses from the stochastic steady state, as the paper does. At order 3 Dynare's
// own irf option averages random histories instead; its simult_ function gives the paper's responses.
@#ifndef chi_db
  @#define chi_db = 122
@#endif

var c_P lam_P h_P l_P w_P piw_P c_I lam_I h_I l_I w_I piw_I b_I s_I
    c_E lam_E k u r_k b_E s_E y x pie I q_k q_h J_r
    B K_b J_db R_b r_bh r_be delta_d IB r_ib D s r_d J_sb bank_costs r G T y_T
    eps_z eps_h m_I m_E A eps_qk g eps_y eps_l eps_bh eps_be eps_d
    eps_delta y_oil eps_kb sigma_delta sigma_oil sigma_kb
    output consumption investment inflation policy_rate loans bank_equity
    default_rate interbank_rate interbank_volume;

varexo e_preference e_housing e_household_ltv e_firm_ltv e_technology e_labour_elasticity e_investment
    e_goods_elasticity e_household_loan_elasticity e_firm_loan_elasticity e_deposit_elasticity
    e_policy e_spending e_oil e_default e_bank_capital
    e_default_risk e_oil_risk e_capital_risk;

parameters rho_z rho_h rho_mi rho_me rho_a rho_l rho_qk rho_y rho_bh rho_be rho_d rho_g
    rho_delta rho_kb rho_oil
    kappa_p kappa_bh kappa_be kappa_d kappa_i kappa_w kappa_kb Theta a_P a_I a_E iota_w iota_p
    phi_R phi_pi phi_y sd_delta sd_oil sd_kb chi_db nu_b GB
    pibar m_I_ss m_E_ss g_ss y_oil_ss y_ss capital_ratio r_ss r_bh_ss r_be_ss payout
    beta_P beta_I beta_E eps_h_ss phi alpha mu delta eps_y_ss eps_l_ss rho_sigma eta_sigma
    A_ss xi_1 xi_2 eps_bh_ss eps_be_ss eps_d_ss delta_b Omega s_bar;

// Table 1, posterior means
rho_z = 0.62; rho_h = 0.97; rho_mi = 0.80; rho_me = 0.76; rho_a = 0.89; rho_l = 0.40; rho_qk = 0.25;
rho_y = 0.24; rho_bh = 0.80; rho_be = 0.70; rho_d = 0.51; rho_g = 0.79; rho_delta = 0.35;
rho_kb = 0.76; rho_oil = 0.75;

// Table 2, posterior means. Theta and a_I are printed as 0.008 and 0.09, outside their own intervals.
kappa_p = 32.75; kappa_bh = 20.96; kappa_be = 27.39; kappa_d = 9.07; kappa_i = 4.46; kappa_w = 61.99;
kappa_kb = 15.60; Theta = 0.08; a_P = 0.47; a_I = 0.59; a_E = 0.65; iota_w = 0.30; iota_p = 0.63;
phi_R = 0.58; phi_pi = 1.86; phi_y = -0.04;

// Table 3: the mean sizes of the three shocks whose volatility varies
sd_delta = 0.01; sd_oil = 0.02; sd_kb = 0.08;

// The text
chi_db = @{chi_db}; nu_b = 0.08; GB = 1;

// Table 4, the column in which q_k = 1 and x = 1.2
pibar = 1.04; m_I_ss = 0.7; m_E_ss = 0.35; g_ss = 0.25; y_oil_ss = 0.22; y_ss = 1.3713;
capital_ratio = 0.2447/2.058;
// The rates that its quantities imply through (35), (5) and (11); its printed rates contradict them
r_ss = 0.0532; r_bh_ss = 0.0652; r_be_ss = 0.0641;
payout = 0;  // dividends over bank capital; (4) balances in table 4 without any

// Gerali et al. (2010), whose values table 4 bears out
beta_P = 0.9943; beta_I = 0.975; beta_E = 0.975; eps_h_ss = 0.2; phi = 1; alpha = 0.25; mu = 0.8;
delta = 0.025; eps_y_ss = 6; eps_l_ss = 5;

// Volatility: the benchmark of Caldara et al. (2012), whose method the paper follows
rho_sigma = 0.9; eta_sigma = 0.06;

// The last nine parameters declared above are set with the steady state.

model;
# M_P = beta_P*lam_P(+1)/lam_P;
# M_I = beta_I*lam_I(+1)/lam_I;
# M_E = beta_E*lam_E(+1)/lam_E;
# wage_index = pie(-1)^iota_w*pibar^(1-iota_w);
# wage_index_next = pie^iota_w*pibar^(1-iota_w);
# price_gap = pie - pie(-1)^iota_p*pibar^(1-iota_p);
# price_gap_next = pie(+1) - pie^iota_p*pibar^(1-iota_p);
# wage_cost_P = kappa_w/2*(piw_P-wage_index)^2*w_P;
# wage_cost_I = kappa_w/2*(piw_I-wage_index)^2*w_I;
# use_cost = xi_1*(u-1) + xi_2/2*(u-1)^2;
# use_cost_next = xi_1*(u(+1)-1) + xi_2/2*(u(+1)-1)^2;
# inv = eps_qk*I/I(-1);
# inv_next = eps_qk(+1)*I(+1)/I;
// Equations (13), (14) and (23); then (28) and the cost in (31)
# borrower_costs = kappa_kb/2*(K_b/B-nu_b)^2*K_b + chi_db/2*(IB(-1)*delta_d(-1)/pie)^2
    + kappa_bh/2*(r_bh/r_bh(-1)-1)^2*r_bh*b_I + kappa_be/2*(r_be/r_be(-1)-1)^2*r_be*b_E;
# lender_costs = Theta/2*((s-s_bar)*D)^2 + kappa_d/2*(r_d/r_d(-1)-1)^2*r_d*D;

// Patient households. Their budget (2) follows from the others and the goods market.
[name='(1) patient: marginal utility']
lam_P = (1-a_P)*eps_z/(c_P-a_P*c_P(-1));
[name='(1)-(2) patient: housing']
q_h = eps_h/(h_P*lam_P) + M_P*q_h(+1);
[name='(1)-(2) patient: deposits']
1 = M_P*(1+r_d)/pie(+1);

// Impatient households
[name='(3) impatient: marginal utility']
lam_I = (1-a_I)*eps_z/(c_I-a_I*c_I(-1));
[name='(3)-(5) impatient: housing']
q_h = eps_h/(h_I*lam_I) + M_I*q_h(+1) + s_I/lam_I*m_I*q_h(+1)*pie(+1);
[name='(3)-(5) impatient: loans']
1 = M_I*(1+r_bh)/pie(+1) + s_I/lam_I*(1+r_bh);
[name='(4) impatient: budget']
c_I + q_h*(h_I-h_I(-1)) + (1+r_bh(-1))*b_I(-1)/pie + wage_cost_I = w_I*l_I + b_I + (1-Omega)*J_db(-1)/pie;
[name='(5) impatient: collateral']
(1+r_bh)*b_I = m_I*q_h(+1)*h_I*pie(+1);

// Entrepreneurs
[name='(6) entrepreneurs: marginal utility']
lam_E = (1-a_E)/(c_E-a_E*c_E(-1));
[name='(7) entrepreneurs: budget']
c_E + w_P*l_P + w_I*l_I + (1+r_be(-1))*b_E(-1)/pie + q_k*k + use_cost*k(-1)
    = y/x + b_E + q_k*(1-delta)*k(-1);
[name='(6)-(11) entrepreneurs: capital']
q_k = M_E*(r_k(+1)*u(+1) + (1-delta)*q_k(+1) - use_cost_next) + s_E/lam_E*m_E*(1-delta)*q_k(+1)*pie(+1);
[name='(6)-(11) entrepreneurs: loans']
1 = M_E*(1+r_be)/pie(+1) + s_E/lam_E*(1+r_be);
[name='(8) utilisation']
r_k = xi_1 + xi_2*(u-1);
[name='(9) return on capital']
r_k = alpha*y/(x*u*k(-1));
[name='(9)-(10) production']
y = A*(u*k(-1))^alpha*(l_P^mu*l_I^(1-mu))^(1-alpha);
[name='(10) demand for patient labour']
w_P = mu*(1-alpha)*y/(x*l_P);
[name='(10) demand for impatient labour']
w_I = (1-mu)*(1-alpha)*y/(x*l_I);
[name='(11) entrepreneurs: collateral']
(1+r_be)*b_E = m_E*q_k(+1)*(1-delta)*k*pie(+1);

// Unions, capital producers and retailers
@#for j in ["P", "I"]
[name='GNSS: wage setting, @{j}']
kappa_w*(piw_@{j}-wage_index)*piw_@{j} = M_@{j}*kappa_w*(piw_@{j}(+1)-wage_index_next)*piw_@{j}(+1)^2/pie(+1)
    + (1-eps_l)*l_@{j} + eps_l*l_@{j}^(1+phi)/(w_@{j}*lam_@{j});
[name='GNSS: wage inflation, @{j}']
piw_@{j} = pie*w_@{j}/w_@{j}(-1);
@#endfor
[name='GNSS: capital']
k = (1-delta)*k(-1) + (1-kappa_i/2*(inv-1)^2)*I;
[name='GNSS: investment']
1 = q_k*(1 - kappa_i/2*(inv-1)^2 - kappa_i*(inv-1)*inv) + M_E*q_k(+1)*kappa_i*(inv_next-1)*inv_next*I(+1)/I;
[name='GNSS: price setting']
kappa_p*price_gap*pie = M_P*kappa_p*price_gap_next*pie(+1)*y(+1)/y + 1 - eps_y + eps_y/x;
[name='GNSS: profit of retailers']
J_r = y*(1 - 1/x - kappa_p/2*price_gap^2);

// The borrowing bank
[name='(15) borrowing bank: balance sheet']
B = IB + K_b + eps_kb;
[name='(16) bank capital']
K_b*pie = (1-delta_b)*K_b(-1) + Omega*J_db(-1);
[name='(18) wholesale loan rate']
R_b = r_ib - delta_d*(1+r_ib) - kappa_kb*(K_b/B-nu_b)*(K_b/B)^2 + M_I*chi_db*(delta_d/pie(+1))^2*IB;
[name='(19) interbank default']
(delta_d-eps_delta)*M_I*chi_db*IB/pie(+1)^2 = 1 + r_ib;
[name='(20) borrowing bank: profit']
J_db = r_bh*b_I + r_be*b_E - r_ib*IB + (1+r_ib)*delta_d*IB - borrower_costs;
[name='(24) rate on loans to households']
kappa_bh*(r_bh/r_bh(-1)-1)*r_bh/r_bh(-1) = 1 - eps_bh + eps_bh*R_b/r_bh
    + M_I*kappa_bh*(r_bh(+1)/r_bh-1)*(r_bh(+1)/r_bh)^2*b_I(+1)/b_I;
[name='(24) rate on loans to entrepreneurs']
kappa_be*(r_be/r_be(-1)-1)*r_be/r_be(-1) = 1 - eps_be + eps_be*R_b/r_be
    + M_I*kappa_be*(r_be(+1)/r_be-1)*(r_be(+1)/r_be)^2*b_E(+1)/b_E;

// The lending bank
[name='(26) lending bank: balance sheet']
IB + GB = D;
[name='(27) interbank share of deposits']
IB = s*D;
[name='(29) supply of interbank loans']
s = s_bar + (r_ib - delta_d*(1+r_ib) - r)/(Theta*D);
[name='(30) lending bank: profit']
J_sb = r_ib*IB + r*GB - (1+r_ib)*delta_d*IB - r_d*D - lender_costs;
[name='(33) deposit rate']
kappa_d*(r_d/r_d(-1)-1)*r_d/r_d(-1) = -1 + eps_d - eps_d*r/r_d
    + M_P*kappa_d*(r_d(+1)/r_d-1)*(r_d(+1)/r_d)^2*D(+1)/D;

// Policy and markets
[name='(34) Taylor rule']
(1+r)/(1+r_ss) = ((1+r(-1))/(1+r_ss))^phi_R*((pie/pibar)^phi_pi*(y/y(-1))^phi_y)^(1-phi_R)*exp(e_policy);
[name='(35)-(36) government budget']
G + GB*(1+r(-1))/pie = GB + T + y_oil;
[name='(37) spending']
G = g*y;
[name='(45) costs of banks, paid a quarter later with their interest']
bank_costs = delta_b*K_b + borrower_costs + lender_costs;
[name='(45) goods market']
y_T = consumption + I + G + use_cost*k(-1) + bank_costs(-1)/pie
    + kappa_p/2*price_gap^2*y + wage_cost_P + wage_cost_I;
[name='(45) GDP with oil']
y_T = y + y_oil;
[name='(46) consumption']
consumption = c_P + c_I + c_E;
[name='(47) housing market']
h_P + h_I = 1;
[name='(49) loan market']
B = b_I + b_E;

// Shocks. The five elasticities move in levels, the only scale on which table 3's sizes make sense.
[name='(38) preferences']
log(eps_z) = rho_z*log(eps_z(-1)) + e_preference;
[name='(38) demand for housing']
log(eps_h/eps_h_ss) = rho_h*log(eps_h(-1)/eps_h_ss) + e_housing;
[name='(38) loan to value, households']
log(m_I/m_I_ss) = rho_mi*log(m_I(-1)/m_I_ss) + e_household_ltv;
[name='(38) loan to value, entrepreneurs']
log(m_E/m_E_ss) = rho_me*log(m_E(-1)/m_E_ss) + e_firm_ltv;
[name='(38) technology']
log(A/A_ss) = rho_a*log(A(-1)/A_ss) + e_technology;
[name='(38) efficiency of investment']
log(eps_qk) = rho_qk*log(eps_qk(-1)) + e_investment;
[name='(38) spending']
log(g/g_ss) = rho_g*log(g(-1)/g_ss) + e_spending;
[name='(38) elasticity between goods']
eps_y - eps_y_ss = rho_y*(eps_y(-1)-eps_y_ss) + e_goods_elasticity;
[name='(38) elasticity between kinds of labour']
eps_l - eps_l_ss = rho_l*(eps_l(-1)-eps_l_ss) + e_labour_elasticity;
[name='(38) elasticity of loans to households']
eps_bh - eps_bh_ss = rho_bh*(eps_bh(-1)-eps_bh_ss) + e_household_loan_elasticity;
[name='(38) elasticity of loans to entrepreneurs']
eps_be - eps_be_ss = rho_be*(eps_be(-1)-eps_be_ss) + e_firm_loan_elasticity;
[name='(38) elasticity of deposits']
eps_d - eps_d_ss = rho_d*(eps_d(-1)-eps_d_ss) + e_deposit_elasticity;

// Stochastic volatility
[name='(39) default']
eps_delta = rho_delta*eps_delta(-1) + sigma_delta(-1)*e_default;
[name='(40) default risk']
log(sigma_delta/sd_delta) = rho_sigma*log(sigma_delta(-1)/sd_delta) + eta_sigma*e_default_risk;
[name='(41) oil revenue']
log(y_oil/y_oil_ss) = rho_oil*log(y_oil(-1)/y_oil_ss) + sigma_oil(-1)*e_oil;
[name='(42) oil risk']
log(sigma_oil/sd_oil) = rho_sigma*log(sigma_oil(-1)/sd_oil) + eta_sigma*e_oil_risk;
[name='(43) bank capital']
eps_kb = rho_kb*eps_kb(-1) + sigma_kb(-1)*e_bank_capital;
[name='(44) bank-capital risk']
log(sigma_kb/sd_kb) = rho_sigma*log(sigma_kb(-1)/sd_kb) + eta_sigma*e_capital_risk;

// The names that all of banksim's models share
[name='output'] output = y;
[name='investment'] investment = I;
[name='inflation'] inflation = pie;
[name='policy_rate'] policy_rate = 1 + r;
[name='loans'] loans = B;
[name='bank_equity'] bank_equity = K_b;
[name='default_rate'] default_rate = delta_d;
[name='interbank_rate'] interbank_rate = 1 + r_ib;
[name='interbank_volume'] interbank_volume = IB;
end;

steady_state_model;
eps_z = 1; eps_h = eps_h_ss; m_I = m_I_ss; m_E = m_E_ss; eps_qk = 1; g = g_ss;
eps_y = eps_y_ss; eps_l = eps_l_ss; eps_delta = 0; eps_kb = 0; y_oil = y_oil_ss;
sigma_delta = sd_delta; sigma_oil = sd_oil; sigma_kb = sd_kb;
pie = pibar; piw_P = pibar; piw_I = pibar; u = 1; q_k = 1;
r = r_ss; r_bh = r_bh_ss; r_be = r_be_ss; r_d = pibar/beta_P - 1;
y = y_ss; y_T = y + y_oil; G = g*y; x = eps_y/(eps_y-1); J_r = y*(1-1/x);
T = G + GB*((1+r)/pie-1) - y_oil;
// Entrepreneurs. A tightness is a collateral multiplier over marginal utility.
tight_E = 1/(1+r_be) - beta_E/pie;
r_k = (1 - tight_E*m_E*(1-delta)*pie)/beta_E - (1-delta);
xi_1 = r_k; xi_2 = 0.1*r_k;
k = alpha*y/(x*r_k); I = delta*k;
b_E = m_E*(1-delta)*k*pie/(1+r_be);
c_E = r_k*k - I - b_E*((1+r_be)/pie-1);
lam_E = 1/c_E; s_E = tight_E*lam_E;
// Impatient households: their housing and debt are multiples of their consumption
tight_I = 1/(1+r_bh) - beta_I/pie;
housing_I = eps_h/(1 - beta_I - tight_I*m_I*pie);
debt_I = m_I*housing_I*pie/(1+r_bh);
dividend_rate = payout*capital_ratio/pie;
wages = (1-alpha)*y/x;
c_I = ((1-mu)*wages + dividend_rate*b_E)/(1 + debt_I*((1+r_bh)/pie-1-dividend_rate));
lam_I = 1/c_I; s_I = tight_I*lam_I; b_I = debt_I*c_I;
// Banks. With s = s_bar, (19) and (29) give a quadratic in the gross interbank rate.
B = b_I + b_E; K_b = capital_ratio*B; IB = B - K_b; D = IB + GB; s = IB/D; s_bar = s;
unpaid = pie^2/(beta_I*chi_db*IB);
r_ib = (1 - sqrt(1-4*unpaid*(1+r)))/(2*unpaid) - 1;
delta_d = unpaid*(1+r_ib);
R_b = r_ib - kappa_kb*(capital_ratio-nu_b)*capital_ratio^2;
eps_bh = r_bh/(r_bh-R_b); eps_be = r_be/(r_be-R_b); eps_d = r_d/(r_d-r);
eps_bh_ss = eps_bh; eps_be_ss = eps_be; eps_d_ss = eps_d;
penalties = kappa_kb/2*(capital_ratio-nu_b)^2*K_b + chi_db/2*(IB*delta_d/pie)^2;
J_db = r_bh*b_I + r_be*b_E - r*IB - penalties;
J_sb = (r-r_d)*D;
Omega = 1 - payout*K_b/J_db;
delta_b = Omega*J_db/K_b - (pie-1);
bank_costs = delta_b*K_b + penalties;
// Patient households, housing and labour
consumption = y_T - I - G - bank_costs/pie;
c_P = consumption - c_I - c_E; lam_P = 1/c_P;
q_h = eps_h*c_P/(1-beta_P) + housing_I*c_I;
h_I = housing_I*c_I/q_h; h_P = 1 - h_I;
l_P = ((eps_l-1)/eps_l*mu*wages/c_P)^(1/(1+phi)); w_P = mu*wages/l_P;
l_I = ((eps_l-1)/eps_l*(1-mu)*wages/c_I)^(1/(1+phi)); w_I = (1-mu)*wages/l_I;
A = y/(k^alpha*(l_P^mu*l_I^(1-mu))^(1-alpha)); A_ss = A;
output = y; investment = I; inflation = pie; policy_rate = 1 + r; loans = B; bank_equity = K_b;
default_rate = delta_d; interbank_rate = 1 + r_ib; interbank_volume = IB;
end;

// Table 3, posterior means. The last six shocks are scaled in their equations.
shocks;
var e_preference; stderr 0.08;
var e_housing; stderr 0.39;
var e_household_ltv; stderr 0.06;
var e_firm_ltv; stderr 0.03;
var e_technology; stderr 0.12;
var e_labour_elasticity; stderr 10.58;
var e_investment; stderr 0.20;
var e_goods_elasticity; stderr 11.39;
var e_household_loan_elasticity; stderr 0.002;
var e_firm_loan_elasticity; stderr 0.32;
var e_deposit_elasticity; stderr 1.27;
var e_policy; stderr 0.02;
var e_spending; stderr 0.006;
var e_oil; stderr 1;
var e_default; stderr 1;
var e_bank_capital; stderr 1;
var e_default_risk; stderr 1;
var e_oil_risk; stderr 1;
var e_capital_risk; stderr 1;
end;

// Tables 1 to 3: each prior's shape, mean and standard deviation
estimated_params;
@#for shock in ["z", "h", "mi", "me", "a", "l", "qk", "y", "bh", "be", "d", "g", "delta", "kb", "oil"]
rho_@{shock}, beta_pdf, 0.8, 0.1;
@#endfor
kappa_p, gamma_pdf, 50, 20;
kappa_bh, gamma_pdf, 6, 2.5;
kappa_be, gamma_pdf, 3, 2.5;
kappa_d, gamma_pdf, 10, 2.5;
kappa_i, gamma_pdf, 2.5, 1;
kappa_w, gamma_pdf, 50, 20;
kappa_kb, gamma_pdf, 15, 5;
Theta, gamma_pdf, 0.1, 0.05;
a_P, beta_pdf, 0.5, 0.1;
a_I, beta_pdf, 0.5, 0.1;
a_E, beta_pdf, 0.5, 0.1;
iota_w, beta_pdf, 0.5, 0.15;
iota_p, beta_pdf, 0.5, 0.15;
phi_R, beta_pdf, 0.75, 0.1;
phi_pi, gamma_pdf, 2, 0.5;
phi_y, normal_pdf, 0.1, 0.15;
stderr e_preference, inv_gamma_pdf, 0.003, 0.025;
stderr e_housing, inv_gamma_pdf, 0.05, 0.05;
stderr e_household_ltv, inv_gamma_pdf, 0.003, 0.025;
stderr e_firm_ltv, inv_gamma_pdf, 0.003, 0.025;
stderr e_technology, inv_gamma_pdf, 0.005, 0.025;
stderr e_labour_elasticity, inv_gamma_pdf, 0.005, 0.025;
stderr e_investment, inv_gamma_pdf, 0.005, 0.025;
stderr e_goods_elasticity, inv_gamma_pdf, 0.005, 0.025;
stderr e_household_loan_elasticity, inv_gamma_pdf, 0.003, 0.025;
stderr e_firm_loan_elasticity, inv_gamma_pdf, 0.003, 0.025;
stderr e_deposit_elasticity, inv_gamma_pdf, 0.003, 0.025;
stderr e_policy, inv_gamma_pdf, 0.005, 0.025;
stderr e_spending, inv_gamma_pdf, 0.005, 0.025;
sd_oil, inv_gamma_pdf, 0.005, 0.025;
sd_delta, inv_gamma_pdf, 0.003, 0.025;
sd_kb, inv_gamma_pdf, 0.003, 0.025;
end;

steady;
check;
stoch_simul(order=3, pruning, irf=20, replic=1, nograph, nofunctions, nomoments);
