/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The settings of a drive that are plain numbers, each with its highest value. Users may
 * change them at any time, and Documentation/simulator.md describes them. This list is
 * included once for each use, with SIM_KNOB() defined to give a field or an attribute.
 */

/* How the drive is built and set up. With 0, it is the usual drive of its model. */
SIM_KNOB(spin_up_ms, 600000)
SIM_KNOB(old_firmware, 1)
SIM_KNOB(drive_id, U8_MAX)
SIM_KNOB(write_protect, U8_MAX)
SIM_KNOB(no_bit_10, 1)
SIM_KNOB(min_step_us, 100000)
SIM_KNOB(track_0_delay_us, 100000)
SIM_KNOB(wraps_at_end, 1)
SIM_KNOB(precomp_from, RD_MAX_CYLINDERS)
SIM_KNOB(rwc_from, RD_MAX_CYLINDERS)
SIM_KNOB(slow_seek_percent, 1000)
SIM_KNOB(rpm, RD_MAX_FLOPPY_RPM)
SIM_KNOB(motor_jumper, SIM_MOTOR_BY_BOTH)
SIM_KNOB(side_jumper, SIM_SIDE_BY_SELECT)
SIM_KNOB(motor_off_delay, 1)
SIM_KNOB(stepper_needs_motor, 1)
SIM_KNOB(ready_line, SIM_READY_ALWAYS)
SIM_KNOB(change_line, 1)
SIM_KNOB(two_sided_line, 1)
SIM_KNOB(in_use_line, 1)
SIM_KNOB(mlc_0, 1)
SIM_KNOB(index_bounce_us, 900)
SIM_KNOB(clock_edge, 1)
SIM_KNOB(first_mark, RD_MAX_TRACK_BYTES)
SIM_KNOB(absent_heads, U16_MAX)
SIM_KNOB(bad_first_capture, 1)
SIM_KNOB(ready_drops, 1)
SIM_KNOB(recalibrate_ms, 600000)
SIM_KNOB(select_jumper, RD_CARD_UNITS)

/* Faults that last while they are set. */
SIM_KNOB(never_ready, 1)
SIM_KNOB(ready_lost, 1)
SIM_KNOB(stuck_busy, 1)
SIM_KNOB(unpowered, 1)
SIM_KNOB(inverted_data, 1)
SIM_KNOB(no_index, 1)
SIM_KNOB(no_marks, 1)
SIM_KNOB(no_clock, 1)
SIM_KNOB(no_data, 1)
SIM_KNOB(no_track_0, 1)
SIM_KNOB(dead_heads, U16_MAX)

/* Faults that count down. */
SIM_KNOB(noisy_captures, U32_MAX)
SIM_KNOB(seek_slips, U32_MAX)
SIM_KNOB(seek_faults, U32_MAX)
SIM_KNOB(write_faults, U32_MAX)
SIM_KNOB(write_dropouts, U32_MAX)
SIM_KNOB(power_cut_cells, U32_MAX)
SIM_KNOB(swap_cells, U32_MAX)
