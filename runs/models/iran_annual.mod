// A small oil exporter whose central bank sets the growth of money. One period is a YEAR, so the discount
// factor and the priors are annual. Variables are percent deviations. iran_annual.toml maps data onto them.
// The model and its priors are the project's choice.

var gap inflation rate real_money money_growth output_growth oil demand potential_growth;
varexo e_demand e_supply e_money e_oil e_potential;
parameters beta sigma habit kappa indexation money_slope oil_to_demand oil_to_money
    rho_demand rho_money rho_oil rho_potential;

beta = 0.97;
sigma = 3;
habit = 0.5;
kappa = 0.2;
indexation = 0.5;
money_slope = 2;
oil_to_demand = 0.03;
oil_to_money = 0.05;
rho_demand = 0.5;
rho_money = 0.5;
rho_oil = 0.7;
rho_potential = 0.4;

model(linear);
[name='Euler equation with habit']
(1 + habit)*gap = gap(+1) + habit*gap(-1) - (1 - habit)/sigma*(rate - inflation(+1))
    + demand + oil_to_demand*(oil - oil(+1));
[name='Phillips curve with indexation']
inflation - indexation*inflation(-1) = beta*(inflation(+1) - indexation*inflation) + kappa*gap + e_supply;
[name='money demand, relative to potential output']
real_money = gap - money_slope*rate;
[name='real money']
real_money = real_money(-1) + money_growth - inflation - potential_growth;
[name='money growth, part of it from oil revenue']
money_growth = rho_money*money_growth(-1) + oil_to_money*oil + e_money;
output_growth = gap - gap(-1) + potential_growth;
oil = rho_oil*oil(-1) + e_oil;
demand = rho_demand*demand(-1) + e_demand;
potential_growth = rho_potential*potential_growth(-1) + e_potential;
end;

shocks;
var e_demand; stderr 2;
var e_supply; stderr 5;
var e_money; stderr 5;
var e_oil; stderr 30;
var e_potential; stderr 4;
end;

varobs output_growth inflation money_growth oil;

estimated_params;
sigma, gamma_pdf, 3, 1;
habit, beta_pdf, 0.5, 0.15;
kappa, gamma_pdf, 0.2, 0.1;
indexation, beta_pdf, 0.5, 0.2;
money_slope, gamma_pdf, 2, 1;
oil_to_demand, normal_pdf, 0.03, 0.05;
oil_to_money, normal_pdf, 0.05, 0.05;
rho_demand, beta_pdf, 0.5, 0.2;
rho_money, beta_pdf, 0.5, 0.2;
rho_oil, beta_pdf, 0.5, 0.2;
rho_potential, beta_pdf, 0.4, 0.2;
stderr e_demand, inv_gamma_pdf, 2, 2;
stderr e_supply, inv_gamma_pdf, 5, 5;
stderr e_money, inv_gamma_pdf, 5, 5;
stderr e_oil, inv_gamma_pdf, 30, 30;
stderr e_potential, inv_gamma_pdf, 4, 4;
end;

stoch_simul(order=1, irf=10, nograph) output_growth inflation money_growth rate;
