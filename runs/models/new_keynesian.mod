// The three-equation New Keynesian model, in percent deviations. Quarterly. The values are the project's choice.

var gap inflation rate demand supply;
varexo e_demand e_supply e_policy;
parameters beta sigma kappa phi_pi phi_gap smoothing rho_demand rho_supply;

beta = 0.99;
sigma = 1.5;
kappa = 0.15;
phi_pi = 1.7;
phi_gap = 0.25;
smoothing = 0.7;
rho_demand = 0.8;
rho_supply = 0.5;

model(linear);
[name='Euler equation']
gap = gap(+1) - (rate - inflation(+1))/sigma + demand;
[name='Phillips curve']
inflation = beta*inflation(+1) + kappa*gap + supply;
[name='Taylor rule']
rate = smoothing*rate(-1) + (1 - smoothing)*(phi_pi*inflation + phi_gap*gap) + e_policy;
demand = rho_demand*demand(-1) + e_demand;
supply = rho_supply*supply(-1) + e_supply;
end;

shocks;
var e_demand; stderr 0.2;
var e_supply; stderr 0.15;
var e_policy; stderr 0.25;
end;

varobs gap inflation rate;

estimated_params;
kappa, gamma_pdf, 0.3, 0.15;
phi_pi, normal_pdf, 1.5, 0.3;
smoothing, beta_pdf, 0.5, 0.2;
rho_demand, beta_pdf, 0.5, 0.2;
rho_supply, beta_pdf, 0.5, 0.2;
stderr e_demand, inv_gamma_pdf, 0.5, inf;
stderr e_supply, inv_gamma_pdf, 0.5, inf;
stderr e_policy, inv_gamma_pdf, 0.5, inf;
end;

stoch_simul(order=1, irf=20, nograph) gap inflation rate;
