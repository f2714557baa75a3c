# SPDX-License-Identifier: GPL-3.0-or-later
"""The verdict on a reception, and what to try."""

from .causes import find_causes, too_short
from .events import harmless_drops
from .evidence import Cause
from .reception import Reception
from .summary import listed
from .survey import Survey


def causes(reception: Reception) -> list[Cause]:
    """Found once for each state of a reception, since finding them may decode the input again."""
    state = reception.seconds, len(reception.frames)
    if state not in reception.diagnosed:
        reception.diagnosed = {state: find_causes(reception)}
    return reception.diagnosed[state]


def verdict(reception: Reception) -> str:
    """On the whole input, and on every PLP that was received."""
    if not reception.decoded:
        return f"It does not decode: {failure(reception)}."
    if reception.whole:
        return "It decodes without loss."
    dead = reception.dead_plps
    faults = [f"PLP {listed([str(id) for id in dead])} not at all"] if dead else []
    if lost := reception.totals["packets_lost"]:
        faults.append(f"{lost} of {lost + reception.totals['packets_good']} packets are lost")
    if outages := [f"from {start:.2f} to {end:.2f} s" for start, end in reception.breaks]:
        faults.append(f"reception fails {listed(outages)}")
    return f"It decodes, but {'; '.join(faults)}."


def failure(reception: Reception) -> str:
    """Why nothing was decoded."""
    if problem := reception.totals.get("problem"):
        return problem
    if fault := _input_fault(reception):
        return fault
    return {
        "searching": f"no signal found: no P1 symbol in {reception.seconds:.3g} s",
        "p1": "a P1 symbol was found, but the L1-pre signalling after it could not be read",
        "l1_pre": "L1-pre was read, but the L1-post signalling could not be",
        "l1_post": "the signalling was read, but no whole interleaving frame of the PLP came",
        "data": "the signalling was read, but error correction failed",
        "locked": "the frames were decoded, but held no transport stream packets",
    }[reception.stage]


def _input_fault(reception: Reception) -> str:
    if reception.reached("p1") or not reception.surveys:
        return ""
    if not any(len(survey.samples) for survey in reception.surveys):
        return "the input is empty"
    if all(survey.invalid > 0.5 for survey in reception.surveys):
        return "no signal found: the samples are NaN or infinite"
    if all(not survey.silent and survey.absurd for survey in reception.surveys):
        return "no signal found: the samples are absurdly large, so the --format must be wrong"
    if all(survey.silent for survey in reception.surveys):
        return "no signal found: the samples are all the same"
    return ""


def advice(reception: Reception) -> list[str]:
    """The evidence for each cause, and then what is amiss but did no harm."""
    found = causes(reception)
    hints, names = [cause.evidence for cause in found], {cause.name for cause in found}
    if _input_fault(reception) or any(name.startswith("wrong_") for name in names):
        return list(filter(None, hints))
    if not reception.reached("data") and not names & {"too_short", "unsupported", "off_centre"}:
        hints.append(too_short(reception))
    if (plp := reception.plp) and plp.payload != "ts" and not reception.totals["packets_good"]:
        hints.append(
            f"PLP {plp.id} carries {plp.payload.upper()}; --baseband-frames writes it out."
        )
    if not found:
        hints += [cause.evidence for cause in harmless_drops(reception)]
    for index, survey in enumerate(reception.surveys, 1):
        name, hint = _sample_fault(survey, f" of antenna {index}" * (reception.antennas > 1))
        hints.append("" if name in names else hint)
    return list(filter(None, hints))


def _sample_fault(survey: Survey, where: str) -> tuple[str, str]:
    """The cause that it would be, and a sentence."""
    if survey.invalid:
        share = f"{100 * survey.invalid:.2g} %"
        return "invalid_samples", f"{share} of the samples{where} are NaN or infinite."
    if survey.silent:
        return "antenna_dead", f"The samples{where} are all the same; check that input."
    if survey.clipped > 1e-3 and not survey.steps:
        share = f"{100 * survey.clipped:.2g} %"
        return "clipping", f"{share} of the samples{where} are clipped; lower the receiver's gain."
    return "", ""
