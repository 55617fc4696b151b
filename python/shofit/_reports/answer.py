"""An answer in a lab's words."""

from __future__ import annotations

from .._common.wording import plain, printable, with_error, wrapped
from .._results.answer import AnswerData, Opinion

_TECHNIQUES = {
    "known": "known k",
    "reference": "reference lever",
    "sader": "Sader",
    "thermal": "thermal",
}

#: A source of error is named in the terminal if it gives k at least this share.
_WORTH_NAMING = 0.005


def k_unit(answer: AnswerData) -> str:
    return "N.m/rad" if answer.direction == "torsional" else "N/m"


def k(answer: AnswerData) -> str:
    """With its error; empty if there is none."""
    return with_error(answer.k, answer.k_error, k_unit(answer)) if answer.k > 0 else ""


def interval(answer: AnswerData) -> str:
    lo, hi = (plain(edge, k_unit(answer), 3) for edge in answer.interval)
    return f"{lo.removesuffix(hi[hi.index(' ') :])} to {hi}"


def sensitivity(answer: AnswerData) -> str:
    """Empty if there is none, or the data came in metres."""
    if not answer.sensitivity > 0 or answer._signal == "metres":
        return ""
    travel = (
        "rad" if answer.direction == "torsional" else "m/s" if answer._signal == "speed" else "m"
    )
    return with_error(answer.sensitivity, answer.sensitivity_error, f"{travel}/{answer._per}")


def force(answer: AnswerData) -> str:
    if not answer.force_sensitivity > 0 or answer._signal == "metres":
        return ""
    return with_error(answer.force_sensitivity, answer.force_sensitivity_error, f"N/{answer._per}")


def opinion_name(one: Opinion) -> str:
    return _TECHNIQUES[one.technique] + ", in liquid" * one.is_in_liquid


def opinion(answer: AnswerData, one: Opinion) -> str:
    return with_error(one.k, one.k_error, k_unit(answer))


def source_name(source: str) -> str:
    return "known k" if source == "k" else source


def errors(answer: AnswerData) -> str:
    shares = (
        f"{source_name(source)} {100 * share:.1f} %{' (assumed)' * (source in answer.assumed)}"
        for n, (source, share) in enumerate(answer.budget.items())
        if share >= _WORTH_NAMING or n == 0
    )
    return f"{100 * answer.k_error / answer.k:.1f} %, from {', '.join(shares) or 'nothing'}"


def old_forces(answer: AnswerData) -> str:
    if not answer.force_factor > 0:
        return ""
    factor = with_error(answer.force_factor, answer.force_factor_error)
    return f"Multiply those recorded with the file's own k and sensitivity by {factor}."


def rows(answer: AnswerData) -> list[tuple[str, str]]:
    """All that there is to say of it, each with its label."""
    has_k = answer.k > 0
    found = {
        "Stiffness": f"{k(answer)} (95 %: {interval(answer)})" if has_k else "none",
        "Sensitivity": sensitivity(answer),
        "Force": force(answer),
        "Verdict": f"{answer.verdict}. {answer.reason}",
        "Next": answer.advice,
        "Old forces": old_forces(answer),
        "Basis": answer.basis,
        "Error": errors(answer) if has_k else "",
    }
    return [(label, text) for label, text in found.items() if text]


def lines(answer: AnswerData) -> list[str]:
    return [wrapped(text, f"  {label:<13}", " " * 15) for label, text in rows(answer)]


def title(answer: AnswerData) -> str:
    """That of a pool."""
    lever = f"Lever {answer.label}, pooled" if answer.label else "Pooled"
    return f"{lever} from {len(answer.members)} of {len(answer.files)} results"


def text(answer: AnswerData) -> str:
    return "\n".join([printable(title(answer)) if answer.files else "Answer", *lines(answer)])
