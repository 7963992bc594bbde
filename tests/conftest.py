"""What `./run quick` leaves out, besides the tests that carry the mark `slow` themselves."""

from collections import Counter

import pytest

# The start of a test's name, and how many of its cases stay among the quick ones.
# `./run quick --durations 30` shows what to add.
SLOW = {
    "certificate/test_checker.py::test_tampering_is_refused": 24,
    "certificate/test_release.py::test_its_true_certificates_still_verify": 4,
    "cli/test_commands.py::test_a_terminal_gets_a_progress_bar": 0,
    "cli/test_commands.py::test_files_are_written_and_the_certificate_verifies": 1,
    "cli/test_outputs.py::test_a_file_that_the_shell_opened": 1,
    "cli/test_outputs.py::test_the_input_is_known_behind_a_redirection": 1,
    "cli/test_plan.py::test_names_stay_text": 0,
    "paper/test_figures.py::test_curves_carry_the_printed_points": 0,
    "paper/test_flips.py::test_a_statement_turns_with_its_evidence": 8,
    "paper/test_ledger.py::test_each_bound_agrees_with_the_cone_program": 0,
    "pipeline/test_handover.py::test_series_of_any_lengths": 1,
    "plots/test_style.py::test_the_same_figure_is_the_same_file": 0,
    "portfolio/test_bound.py::test_both_measures_match_the_plain_program": 4,
    "portfolio/test_bound.py::test_the_scenarios_lie_in_the_set": 12,
    "portfolio/test_holdings.py::test_the_best_value_matches_the_plain_program": 4,
    "solvers/test_descent.py::test_agrees_with_the_cone_program": 6,
    "solvers/test_descent.py::test_hard_samples_agree_with_the_exact_solver": 9,
    "solvers/test_descent.py::test_one_walk_descends": 6,
    "solvers/test_exact.py::test_agrees_with_the_cone_program": 1,
    "solvers/test_exact.py::test_awkward_data_and_tiny_radii_are_still_proven": 0,
    "solvers/test_exact.py::test_condensing_a_long_sample_changes_nothing": 3,
    "solvers/test_exact.py::test_those_cases_reach_every_regime": 0,
    "solvers/test_free.py::test_a_bound_is_the_cone_programs": 18,
    "solvers/test_free.py::test_cvar_is_the_cone_programs": 6,
    "solvers/test_free.py::test_no_order_has_a_lower_worst_cost": 6,
    "solvers/test_free.py::test_var_is_where_the_worst_probability_passes": 6,
    "solvers/test_spherical.py::test_agrees_with_the_cone_program": 3,
    "solvers/test_spherical.py::test_plain_mesh_is_the_printed_method": 6,
    "solvers/test_spherical.py::test_refinement_reaches_the_exact_solver": 3,
    "solvers/test_spherical.py::test_sharing_work_between_radii": 6,
    "test_architecture.py::test_the_package_imports_no_peer": 0,
    "test_bounds.py::test_classical_bound_is_the_cone_program": 18,
    "test_bounds.py::test_shift_scale_and_reflection": 6,
    "test_confidence.py::test_cvar_is_covered": 1,
    "test_confidence.py::test_the_reported_set_gives_the_bound": 24,
    "test_confidence.py::test_units_and_origin_do_not_matter": 24,
    "test_decisions.py::test_order_and_cvar_match_a_search": 1,
    "test_decisions.py::test_var_is_where_the_cone_programs_tail_falls": 4,
    "test_docs.py::test_examples": 0,
    "test_panel.py::test_a_negative_worst_case_is_noted": 3,
    "test_panel.py::test_each_row_is_that_series_own_bound": 3,
    "test_panel.py::test_each_row_is_that_series_own_order": 1,
    "workflow/": 0,
}


def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        for start in filter(item.nodeid.removeprefix("tests/").startswith, SLOW):
            seen[start] += 1
            if seen[start] > SLOW[start]:
                item.add_marker(pytest.mark.slow)
