"""The keys that Athena 0.9.26 writes for every group, with the values of a fresh one.

Demeter, which reads projects for Athena and Artemis, dies on some keys if they are missing.
"""

Value = str | float | list[str]

_EMPTY = """
annotation beamline chi_column chi_string columns daq energy energy_string fft_pcpathgroup file
i0_string is_merge numerator plotkey prjrecord referencegroup signal_string source trouble xdifile
xmu_string
"""
_ZERO = """
beamline_identified bft_dr bkg_cl bkg_clamp1 bkg_delta_eshift bkg_e0 bkg_eshift bkg_fixstep
bkg_former_e0 bkg_int bkg_nc0 bkg_nc1 bkg_nc2 bkg_nc3 bkg_slope bkg_spl1 bkg_spl1e bkg_spl2
bkg_spl2e bkg_tie_e0 collided display epsk epsr forcekey from_yaml frozen generated inv is_col
is_fit is_kev is_nor is_pixel is_special ln mark marked maxk nidp nknots npts plot_yoffset quenched
quickmerge read_as_raw rebinned recommended_kmax tying unreadable update_columns update_data
xdi_will_be_cloned xmax xmin
"""
_ONE = """
bft_rmin bkg_dk bkg_fitted_step bkg_flatten bkg_rbkg bkg_step denominator fft_dk from_athena
i0_scale importance is_xmu merge_weight multiplier plot_scale signal_scale update_bft update_bkg
update_fft update_norm
"""
_OTHERS: dict[str, Value] = {
    "bft_rmax": 3,
    "bft_rwindow": "hanning",
    "bkg_algorithm": "autobk",
    "bkg_clamp2": 24,
    "bkg_e0_fraction": 0.5,
    "bkg_kw": 2,
    "bkg_kwindow": "hanning",
    "bkg_nclamp": 5,
    "bkg_nnorm": 3,
    "bkg_nor1": 150,
    "bkg_nor2": 400,
    "bkg_pre1": -150,
    "bkg_pre2": -30,
    "bkg_stan": "None",
    "bkg_z": "H",  # Athena's element until it has been set
    "fft_edge": "k",
    "fft_kmax": 12,
    "fft_kmin": 3,
    "fft_kwindow": "hanning",
    "fft_pc": "None",
    "fft_pctype": "central",
    "plotspaces": "any",
    "provenance": "viper-qt",
    "recordtype": "mu(E)",
    "rmax_out": 10,
    "titles": [],
}

FRESH_GROUP: dict[str, Value] = {
    **dict.fromkeys(_EMPTY.split(), ""),
    **dict.fromkeys(_ZERO.split(), 0),
    **dict.fromkeys(_ONE.split(), 1),
    **_OTHERS,
}
