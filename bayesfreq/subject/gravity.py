"""How much each warning weighs on a design value."""

from collections.abc import Iterable

from bayesfreq.messages import Message
from bayesfreq.records.labels.names import word_set

# The value may be plainly wrong, or not the one that was meant.
GRAVE = word_set(
    """aep_as_probability beyond_record cells_doubtful cells_failed chains_disagree
    coordinates_swapped covariate_extrapolated curve_prior_conflict curve_shape_implausible
    curves_cross depth_falls_with_duration divergences duplicate_station ema_flood_above_bound
    ema_not_converged every_fit_warned few_effective_draws fixed_conflict flows_as_totals heavy_tail
    historic_as_gauged history_dropped impossible_values intensity_rises_with_duration
    like_running_total margin_conflict mean_of_depths means_taken_as_intensities mixed_durations
    other_tail prior_conflict prior_conflict_belief prior_pulls_against_record region_conflict
    sampler_mismatch several_modes short_tail site_looks_swapped site_on_another_grid
    family_misfit size_unlike_descriptors station_left_out stray_values suspect_value
    threshold_at_odds units_replaced values_out_of_range"""
)
# The data speak against an assumption, or something that was given had no part in the value.
DOUBTFUL = word_set(
    """cells_trending change_point curve_misses_duration dependence_misfit descriptor_out_of_range
    discordant_stations dry_beyond_p_zero duration_extrapolated few_common_years
    few_resamples fit_failed gauged_values_only heterogeneous_region maxima_biased_low
    option_not_used pair_misfit parts_correlated peaks_regulated prior_drives prior_for_all_stations
    refits_failed serial_dependence short_curve_record short_record site_far_from_gauges
    station_unlike_neighbours station_unlike_region trend trend_in_dry_years trend_in_rate
    part_of_analysis ungauged_from_few"""
)
# These only say what was done.
ROUTINE = word_set(
    """annual_maxima annual_minima annual_over_seasons cells_not_listed columns_not_read
    duration_mean duration_total encoding_guessed no_low_outliers none_under_threshold
    other_columns_not_read other_variables_not_read peaks_extracted peaks_listed season_picked
    season_taken sections_not_read series_maxima series_minima standard_time window_mean
    window_total"""
)


def gravest_first(warnings: Iterable[Message]) -> list[Message]:
    return sorted(
        warnings, key=lambda w: (w.code not in GRAVE, w.code not in DOUBTFUL, w.code in ROUTINE)
    )
