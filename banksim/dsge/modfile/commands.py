"""Dynare's statements by what banksim does with them, and the options that it follows."""

from dataclasses import dataclass

from banksim.dsge.modfile.contents import Contents
from banksim.dsge.modfile.source import words
from banksim.errors import notice, suggestion

READ = words(
    """var varexo parameters predetermined_variables model_local_variable varobs model steady_state_model
    initval shocks estimated_params estimated_params_init estimated_params_bounds verbatim steady check resid
    stoch_simul estimation planner_objective ramsey_model ramsey_policy"""
)
SKIPPED = words(
    """write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_definitions
    write_latex_parameter_table write_latex_prior_table write_latex_steady_state_model collect_latex_files
    model_diagnostics model_info identification save_params_and_steady_state rplot dynatype dynasave
    print_bytecode_dynamic_model print_bytecode_static_model histval_file"""
)
SKIPPED_BLOCKS = {
    "histval",
    "shock_groups",
    "moment_calibration",
    "irf_calibration",
    "epilogue",
    "optim_weights",
}
REFUSED = words(
    """varexo_det trend_var log_trend_var change_type external_function endval mshocks homotopy_setup simul
    perfect_foresight_setup perfect_foresight_solver extended_path discretionary_policy ramsey_constraints osr
    osr_params osr_params_bounds load_params_and_steady_state initval_file observation_trends sigma_e
    deterministic_trends filter_initial_state heteroskedastic_shocks occbin_constraints occbin_setup
    method_of_moments matched_moments dynare_sensitivity calib_smoother smoother2histval unit_root_vars
    var_model pac_model trend_component_model var_expectation_model model_replace model_remove var_remove
    markov_switching svar sbvar bvar_density bvar_forecast prior_function posterior_function"""
)
KNOWN = READ | SKIPPED | SKIPPED_BLOCKS | REFUSED

_UNSUPPORTED = {"partial_information", "dsge_var", "diffuse_filter", "endogenous_prior", "noconstant"}
_UNSUPPORTED |= {"heteroskedastic_filter", "analytic_derivation_mode"}
_NOT_FOLLOWED = {
    "relative_irf": "responses are to one standard deviation",
    "bandpass_filter": "moments are not band-pass filtered",
    "one_sided_hp_filter": "moments are not filtered",
    "periods": "moments come from the solution, not from a simulation of that length",
}
_SOLVING = words(
    """order irf hp_filter loglinear qz_criterium pruning ar drop hp_ngrid filtered_theoretical_moments_grid
    irf_shocks irf_plot_threshold nocorr nodecomposition nofunctions nomoments nograph graph nodisplay
    graph_format noprint print qz_zero_threshold replic simul_replic simul_seed solve_algo aim_solver
    conditional_variance_decomposition k_order_solver sylvester sylvester_fixed_point_tol dr
    dr_cycle_reduction_tol dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter dr_display_tol tex
    contemporaneous_correlation spectral_density lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol
    nocheck maxit tolf tolx planner_discount planner_discount_latex_name instruments"""
)


@dataclass(frozen=True)
class Options:
    """What the file asks for in stoch_simul or estimation. Dynare's defaults stand for the rest."""

    order: int = 1
    irf: int = 40
    hp_filter: float | None = None
    variables: tuple[str, ...] = ()
    loglinear: bool = False
    qz_criterium: float | None = None
    logdata: bool = False
    prefilter: bool = False
    presample: int = 0
    lik_init: int = 1
    first_obs: int = 1
    nobs: int | None = None
    prior_trunc: float = 1e-10
    mh_replic: int = 20_000
    mh_nblocks: int = 2
    mh_drop: float = 0.5


_SWITCHES = ("loglinear", "logdata", "prefilter")
_WHOLE = {"order": 1, "irf": 0, "presample": 0, "lik_init": 1, "first_obs": 1, "nobs": 1, "mh_replic": 0}
_WHOLE |= {"mh_nblocks": 1}
_REAL = {"hp_filter": (0, 1e12), "qz_criterium": (0.5, 2), "prior_trunc": (0, 0.49), "mh_drop": (0, 0.99)}


def check_spelling(contents: Contents, given: list[str]) -> None:
    """Refuse what is no option of stoch_simul, since a misspelt `order` would change the result."""
    known = _SOLVING | _UNSUPPORTED | set(_NOT_FOLLOWED)
    for name in given:
        if name not in known:
            contents.options[name].refuse(f"'{name}' is no option of stoch_simul.{suggestion(name, known)}")


def read_options(contents: Contents, default_order: int, variables: tuple[str, ...]) -> Options:
    values: dict = {"order": default_order, "variables": variables}
    for name, value in contents.options.items():
        is_on = value.text not in ("0", "false")
        if name in _UNSUPPORTED and is_on:
            value.refuse(f"banksim does not have the option '{name}', which would change the result.")
        elif name in _NOT_FOLLOWED and is_on:
            notice(f"{value.origin()}: '{name}' is not followed: {_NOT_FOLLOWED[name]}.")
        elif name in _SWITCHES:
            values[name] = is_on
        elif name in _WHOLE:
            number = contents.finite(value)
            if not number.is_integer() or number < _WHOLE[name]:
                value.refuse(f"'{name}' must be a whole number, {_WHOLE[name]} or more.")
            values[name] = int(number)
        elif name in _REAL:
            values[name] = contents.finite(value)
            if not _REAL[name][0] <= values[name] <= _REAL[name][1]:
                value.refuse(f"'{name}' must be from {_REAL[name][0]} to {_REAL[name][1]:g}.")
    if contents.linear:
        values["order"] = 1
    return Options(**values)
