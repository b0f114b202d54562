// A growth model with habit and time-varying risk. Quarterly. The values are the project's choice.

var c        $C$       (long_name='consumption')
    k        $K$       (long_name='capital at the end of the quarter')
    y        $Y$       (long_name='output')
    r        $R$       (long_name='gross safe rate')
    lambda   $\lambda$ (long_name='marginal utility')
    z        $z$       (long_name='log technology')
    risk     $\sigma$  (long_name='log volatility of technology');
varexo e_technology e_risk;
parameters alpha beta delta gamma habit rho rho_risk;

alpha = 0.36;
beta = 0.99;
delta = 0.025;
gamma = 4;
habit = 0.5;
rho = 0.9;
rho_risk = 0.8;

model;
# discount = beta*lambda(+1)/lambda;
[name='marginal utility']
lambda = (c - habit*c(-1))^(-gamma);
[name='return on capital']
1 = discount*(alpha*y(+1)/k + 1 - delta);
[name='safe rate']
1 = discount*r;
[name='production']
y = exp(z)*k(-1)^alpha;
[name='resources']
c + k = y + (1 - delta)*k(-1);
[name='technology']
z = rho*z(-1) + exp(risk)*e_technology;
[name='volatility']
risk = rho_risk*risk(-1) + e_risk;
end;

steady_state_model;
z = 0;
risk = 0;
r = 1/beta;
k = (alpha/(r - 1 + delta))^(1/(1 - alpha));
y = k^alpha;
c = y - delta*k;
lambda = ((1 - habit)*c)^(-gamma);
end;

shocks;
var e_technology; stderr 0.02;
var e_risk; stderr 0.3;
end;

stoch_simul(order=3, pruning, irf=20, nograph) y c k r;
