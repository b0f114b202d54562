"""The names of the economy's variables and shocks, which are the same in both forms and in every file."""

GOODS, RATE, RATIO, LOG = "goods", "gross rate a quarter", "ratio", "log deviation"

# name: (unit, meaning)
VARIABLES = {
    "output": (GOODS, "Output"),
    "consumption": (GOODS, "Consumption"),
    "investment": (GOODS, "Planned investment"),
    "unplanned_investment": (GOODS, "Output that was not expected when prices were posted"),
    "imports": (GOODS, "Demand that rationed firms leave unmet; zero unless credit is cut"),
    "government_spending": (GOODS, "Government spending"),
    "capital": (GOODS, "Capital stock"),
    "hours": ("index", "Hours that firms wish to hire for next quarter"),
    "wage": (GOODS, "Real wage"),
    "wage_inflation": (RATE, "Wage inflation"),
    "inflation": (RATE, "Inflation"),
    "marginal_utility": ("utility", "Marginal utility of consumption"),
    "capital_price": (GOODS, "Price of capital (Tobin's q)"),
    "rental_rate": (RATIO, "Rent of capital, paid a quarter ahead"),
    "utilisation": (RATIO, "Utilisation of capital"),
    "marginal_cost": (RATIO, "Real marginal cost"),
    "capacity": (GOODS, "Output if every firm drew a productivity of one"),
    "overheads": (GOODS, "Firms' costs of changing prices and of wear"),
    "default_cutoff": (RATIO, "Productivity under which a firm defaults"),
    "default_rate": (RATIO, "Share of firms that default"),
    "loan_losses": (GOODS, "Debt due that banks do not recover"),
    "loans": (GOODS, "Loans to firms"),
    "credit_access": (RATIO, "Loans over the loans that firms want"),
    "expected_loss_rate": (RATIO, "Next quarter's expected losses over loans"),
    "premium": (RATIO, "Risk premium in the loan rate"),
    "spread": (RATIO, "Part of the loan rate that is due to bank capital"),
    "loan_rate": (RATE, "Loan rate posted"),
    "loan_rate_paid": (RATE, "Rate due on last quarter's loans"),
    "bank_equity": (GOODS, "Banks' book equity"),
    "true_equity": (GOODS, "Book equity less hidden losses"),
    "hidden_losses": (GOODS, "Losses that the books do not show"),
    "capital_requirement": (RATIO, "Required equity over loans"),
    "capital_cost": (GOODS, "Cost of missing the requirement"),
    "deposits": (GOODS, "Deposits"),
    "deposit_rate": (RATE, "Deposit rate"),
    "reserve_ratio": (RATIO, "Reserves over deposits"),
    "funding_gap": (GOODS, "Deficits less surpluses"),
    "deficits": (GOODS, "What banks in deficit must borrow"),
    "surpluses": (GOODS, "What banks in surplus can lend"),
    "lending_share": (RATIO, "Share of surpluses offered to other banks"),
    "interbank_volume": (GOODS, "Interbank loans"),
    "interbank_rate": (RATE, "Interbank rate"),
    "interbank_unpaid": (RATIO, "Share of interbank debt left unpaid by choice"),
    "central_bank_debt": (GOODS, "Banks' debt to the central bank"),
    "central_bank_rate": (RATE, "Rate on that debt"),
    "bonds": (GOODS, "Government bonds that banks hold"),
    "funding_rate": (RATE, "Banks' expected marginal cost of funds"),
    "policy_rate": (RATE, "Policy rate, which bonds earn"),
    "technology": (LOG, "Aggregate productivity"),
    "preference": (LOG, "Wish to consume"),
    "investment_shift": (LOG, "Cost of adjusting investment"),
    "spending_shift": (LOG, "Government spending not due to oil"),
    "oil": (LOG, "Oil revenue"),
    "npl_shift": (LOG, "Cost shock that raises defaults"),
    "interbank_default_shift": (RATIO, "Shock to unpaid interbank debt"),
    "funding_shift": (RATIO, "Deposit outflow over loans"),
}

# Present only under the money-growth rule, after all the others.
MONEY_VARIABLES = {
    "base_money": ("index", "Real base money"),
    "domestic_credit": ("index", "The central bank's real domestic assets"),
    "foreign_reserves": ("index", "The central bank's real foreign assets"),
    "money_growth": (RATE, "Nominal growth of domestic credit"),
    "fiscal_dominance": (LOG, "Share of the deficit that is monetised"),
}

# What a summary of the economy shows.
MAIN_VARIABLES = (
    *("output", "consumption", "investment", "inflation", "policy_rate", "loan_rate"),
    *("loans", "interbank_rate", "bank_equity", "default_rate", "loan_losses", "interbank_volume"),
)

SHOCKS = (
    "e_technology",
    "e_preference",
    "e_investment",
    "e_spending",
    "e_oil",
    "e_npl",
    "e_interbank_default",
    "e_funding",
    "e_policy",
    "e_bank_capital",
)
