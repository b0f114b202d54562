// Yazdanpanah, Eslamloueyan, Hadian and Shahnazi (2020), "The effects of countercyclical capital rules
// on banking stability and macroeconomic dynamics in Iran".
// Quarterly; real quantities; net interest rates and inflation. Tags give the paper's equation numbers.
// docs/papers/yazdanpanah2020.md explains each correction and each value that the paper omits.
//
//   capital_rule = "fixed"   a requirement of 8%
//                  "credit"  10.5%, moving with credit to output
//                  "growth"  10.5%, moving with the growth of output
//   estimates    = the column of table 1 to use, named like the rules; by default the rule's own
//
//   banksim solve yazdanpanah2020 -D capital_rule=growth    dynare yazdanpanah2020 -Dcapital_rule=\"growth\"
@#ifndef capital_rule
  @#define capital_rule = "fixed"
@#endif
@#ifndef estimates
  @#define estimates = capital_rule
@#endif

var C lam m N w R_d I q K r_k Y mc pie l d j R_l Z Cap MG g
    A e_p oil t b rcb
    output consumption investment inflation loan_rate loans bank_equity default_rate
    spread credit_to_output capital_ratio capital_requirement;

varexo e_supply e_technology e_policy e_oil e_tax e_bonds e_central_bank_credit;

parameters sigma beta varsigma_1 omega delta theta gamma alpha varphi sigma_b s x v zeta
    a_p a_y a_o rho_b rho_t rho_rcb rho_o rho_p cap_ss
@#if capital_rule != "fixed"
    psi_1 psi_2
@#endif
    oil_share tax_share spending_share rho_a
    varsigma_2 impatience Y_ss l_ss oil_ss t_ss b_ss;

// Table 1, posterior means
@#if estimates == "fixed"
sigma = 1.557; beta = 0.932; varsigma_1 = 0.276; omega = 0.986; delta = 0.031; theta = 7.769;
gamma = 60.451; alpha = 0.475; varphi = 0.887; sigma_b = 0.306; s = 0.482; x = 0.02; v = 0.037;
zeta = 0.01; a_p = -1.244; a_y = -0.199; a_o = -0.157;
rho_b = 0.912; rho_t = 0.702; rho_rcb = 0.702; rho_o = 0.29; rho_p = 0.8998;
@#elseif estimates == "credit"
sigma = 2.306; beta = 0.935; varsigma_1 = 0.246; omega = 0.969; delta = 0.0301; theta = 6.162;
gamma = 60.489; alpha = 0.514; varphi = 0.767; sigma_b = 0.2995; s = 0.5004; x = 0.0201; v = 0.036;
zeta = 0.01; a_p = -1.244; a_y = -0.1889; a_o = -0.156;
rho_b = 0.912; rho_t = 0.663; rho_rcb = 0.749; rho_o = 0.23; rho_p = 0.521;
@#elseif estimates == "growth"
sigma = 2.25; beta = 0.933; varsigma_1 = 0.251; omega = 0.963; delta = 0.0304; theta = 6.221;
gamma = 60.467; alpha = 0.515; varphi = 0.769; sigma_b = 0.3003; s = 0.4997; x = 0.0201; v = 0.0365;
zeta = 0.0099; a_p = -1.244; a_y = -0.1896; a_o = -0.156;
rho_b = 0.914; rho_t = 0.663; rho_rcb = 0.748; rho_o = 0.234; rho_p = 0.522;
@#else
  @#error "capital_rule and estimates must each be fixed, credit or growth"
@#endif

@#if capital_rule == "fixed"
cap_ss = 0.08;
@#elseif capital_rule == "credit"
cap_ss = 0.105; psi_1 = 0.797; psi_2 = 0.89;
@#elseif capital_rule == "growth"
cap_ss = 0.105; psi_1 = 0.802; psi_2 = 0.894;
@#else
  @#error "capital_rule must be fixed, credit or growth"
@#endif

// Not in the paper. The last seven parameters declared above are set with the steady state.
// Shares of GDP with oil: Tavakkolian and Esfandiari (2025), table 5
oil_share = 0.1346; tax_share = 0.0636; spending_share = 0.1638;
rho_a = 0.72;  // Dehghandorost, Heidari and Bashiri (2021), table 2

model;
# M = beta*lam(+1)/lam;
# inv = I/I(-1);
# inv_next = I(+1)/I;
# penalty = v*exp(Cap-j/l);

// Households. Their budget (2) follows from the others and the goods market.
[name='(3) capital']
K = (1-delta)*K(-1) + (1-omega/2*(inv-1)^2)*I;
[name='(4) marginal utility']
lam = C^(-sigma);
[name='(5) money demand']
varsigma_1/m = lam*(1-M/(1+pie(+1)));
[name='(6) labour supply']
varsigma_2*N^varphi = lam*w;
[name='(7) deposits']
1 = M*(1+R_d)/(1+pie(+1));
[name='(8) investment']
1 = q*(1 - omega/2*(inv-1)^2 - omega*(inv-1)*inv) + M*omega*q(+1)*(inv_next-1)*inv_next^2;
[name='(9) price of capital']
q = M*(r_k(+1) + (1-delta)*q(+1));

// Firms
[name='(11) production']
Y = A*K(-1)^alpha*N^(1-alpha);
[name='(12) working capital']
l = r_k*K(-1) + w*N;
[name='(11)-(12) cheapest mix of inputs']
(1-alpha)*r_k*K(-1) = alpha*w*N;
[name='(13) marginal cost']
mc = (1+R_l)/(1+pie)*w^(1-alpha)*r_k^alpha/(alpha^alpha*(1-alpha)^(1-alpha)*A);
[name='(14) price setting, with the supply shock']
gamma*(1+pie)*pie = gamma*M*(1+pie(+1))*pie(+1)*Y(+1)/Y + theta*mc + 1 - theta + gamma*e_p;

// Banks. A loan fails when costs, which equal l, outgrow what the firm owes.
[name='(15)-(20) non-performing loans']
Z = x + (1-x)*(1-normcdf((log((1+R_l(-1))/(1+pie(-1))*l(-1)) - log(l))/sigma_b));
[name='(21) balance sheet']
l = d + j;
[name='(23) loan rate']
(1+R_l)*(1-s*Z(+1)) = 1 + R_d + (1+pie)*penalty*(1+j/l);
[name='(24) bank capital']
impatience*M*((1+R_d)/(1+pie) + penalty) = 1 + zeta*log(j/j(-1)) + zeta/2*log(j/j(-1))^2;
[name='(25) spread']
spread = R_l - R_d;

// Policy and the goods market
@#if capital_rule == "credit"
[name='(26) capital requirement']
Cap = (1-psi_1)*cap_ss + psi_1*Cap(-1) + (1-psi_1)*psi_2*log(l/Y*Y_ss/l_ss);
@#elseif capital_rule == "growth"
[name='(27) capital requirement']
Cap = (1-psi_1)*cap_ss + psi_1*Cap(-1) + (1-psi_1)*psi_2*log(Y/Y(-1));
@#else
[name='(22) capital requirement']
Cap = cap_ss;
@#endif
[name='(28) money-growth rule']
MG = a_p*pie + a_y*log(Y/Y_ss) + a_o*log(oil/oil_ss) + e_policy;
[name='(28) money growth']
1 + MG = (1+pie)*m/m(-1);
[name='(29) government budget, which sets spending']
g + (1+R_l(-1))/(1+pie)*b(-1) = t + oil + b + rcb;
[name='not printed: goods market']
Y + oil = C + I + g + gamma/2*pie^2*Y;

// Shocks
[name='section 5: supply shock']
e_p = rho_p*e_p(-1) + e_supply;
[name='(11) technology']
log(A) = rho_a*log(A(-1)) + e_technology;
[name='table 1: oil revenue']
log(oil/oil_ss) = rho_o*log(oil(-1)/oil_ss) + e_oil;
[name='table 1: taxes']
log(t/t_ss) = rho_t*log(t(-1)/t_ss) + e_tax;
[name='table 1: bonds']
log(b/b_ss) = rho_b*log(b(-1)/b_ss) + e_bonds;
[name='table 1: credit from the central bank']
rcb = rho_rcb*rcb(-1) + t_ss*e_central_bank_credit;

// The names that all of banksim's models share, and the paper's measures of stability
[name='output'] output = Y;
[name='consumption'] consumption = C;
[name='investment'] investment = I;
[name='inflation'] inflation = 1 + pie;
[name='loan_rate'] loan_rate = 1 + R_l;
[name='loans'] loans = l;
[name='bank_equity'] bank_equity = j;
[name='default_rate'] default_rate = Z;
[name='credit_to_output'] credit_to_output = l/Y;
[name='capital_ratio'] capital_ratio = j/l;
[name='capital_requirement'] capital_requirement = Cap;
end;

steady_state_model;
A = 1; e_p = 0; rcb = 0; pie = 0; MG = 0; q = 1; N = 1; Cap = cap_ss;
R_d = 1/beta - 1; r_k = R_d + delta; mc = (theta-1)/theta;
// Bankers discount just enough more than households to hold the capital required of them
impatience = 1/(1+beta*v);
// Newton's method on (20) and (23) for the gross loan rate
funding = 1 + R_d + v*(1+Cap);
gross0 = funding;
@#for step in 0:3
repaid@{step} = 1 - s*(x + (1-x)*(1-normcdf(log(gross@{step})/sigma_b)));
gross@{step+1} = gross@{step} - (gross@{step}*repaid@{step} - funding)
    /(repaid@{step} + s*(1-x)*normpdf(log(gross@{step})/sigma_b)/sigma_b);
@#endfor
R_l = gross4 - 1;
Z = x + (1-x)*(1-normcdf(log(1+R_l)/sigma_b));
K = (alpha*mc/((1+R_l)*r_k))^(1/(1-alpha));
Y = K^alpha; I = delta*K;
w = (1-alpha)*mc*Y/(1+R_l);
l = r_k*K + w; j = Cap*l; d = l - j;
gdp = Y/(1-oil_share);
oil = oil_share*gdp; t = tax_share*gdp; g = spending_share*gdp;
b = (t+oil-g)/R_l;
C = gdp - I - g; lam = C^(-sigma);
m = varsigma_1/(lam*(1-beta));
varsigma_2 = lam*w;
Y_ss = Y; l_ss = l; oil_ss = oil; t_ss = t; b_ss = b;
output = Y; consumption = C; investment = I; inflation = 1; loan_rate = 1 + R_l; loans = l;
bank_equity = j; default_rate = Z; spread = R_l - R_d; credit_to_output = l/Y; capital_ratio = Cap;
capital_requirement = Cap;
end;

// The paper sets the supply shock to one, read here as 1%, and gives no size for the others
shocks;
var e_supply; stderr 0.01;
var e_technology; stderr 0.01;
var e_policy; stderr 0.01;
var e_oil; stderr 0.01;
var e_tax; stderr 0.01;
var e_bonds; stderr 0.01;
var e_central_bank_credit; stderr 0.01;
end;

// Table 1 gives each prior's shape and mean only. Each standard deviation here is a quarter of the
// mean's distance from zero or, for a beta prior, from the nearer of 0 and 1.
estimated_params;
sigma, normal_pdf, 0.75, 0.1875;
beta, beta_pdf, 0.96, 0.01;
varsigma_1, beta_pdf, 0.25, 0.0625;
omega, gamma_pdf, 1, 0.25;
delta, beta_pdf, 0.03, 0.0075;
theta, gamma_pdf, 4.23, 1.0575;
gamma, gamma_pdf, 60.5, 15.125;
alpha, beta_pdf, 0.28, 0.07;
varphi, normal_pdf, 2, 0.5;
sigma_b, normal_pdf, 0.3, 0.075;
s, beta_pdf, 0.5, 0.125;
x, beta_pdf, 0.02, 0.005;
v, gamma_pdf, 0.035, 0.00875;
zeta, gamma_pdf, 0.01, 0.0025;
@#if capital_rule != "fixed"
psi_1, beta_pdf, 0.8, 0.05;
psi_2, gamma_pdf, 0.9, 0.225;
@#endif
a_p, normal_pdf, -1.245, 0.31125;
a_y, normal_pdf, -0.189, 0.04725;
a_o, normal_pdf, -0.16, 0.04;
rho_b, beta_pdf, 0.91, 0.0225;
rho_t, beta_pdf, 0.7, 0.075;
rho_rcb, beta_pdf, 0.7, 0.075;
rho_o, beta_pdf, 0.2, 0.05;
rho_p, beta_pdf, 0.9, 0.025;
end;

steady;
check;
stoch_simul(order=1, irf=20, nograph, nofunctions, nocorr);
