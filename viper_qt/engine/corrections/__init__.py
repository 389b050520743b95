"""Corrections of µ(E). A spectrum enters each, and a corrected copy leaves.

sequence         their order, with the energy shift and the trimming
transmission     the blank scan and the leak
self_absorption  the damping of fluorescence
rebin            a continuous scan onto the mesh of a step scan
denoise          the Bayesian smooth curve through the whole scan
deconvolution    undoes the `rocking_curve`
local_smoothing  the stiffness, place by place, that the last two share
"""
