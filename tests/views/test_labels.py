import pytest

from layouts.labels import with_labels
from vdv_core import preset


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("f_mean and sd_f trade off.", "The mean flow and the noise of the flow meter trade off."),
        ("Fit ca0[2], or e1.", "Fit CA at the start of run 2, or the activation energy of k1."),
        ("Fit the delay.cb too.", "Fit the delay of CB too."),
        ("If not, say so (--unit f=L/h).", "If not, say so."),
        ("Column 'caf (--x y)' has k1 in it.", "Column 'caf (--x y)' has k1 in it."),
    ],
)
def test_keys_become_labels_and_flags_go_but_a_users_text_stays(text, shown):
    assert with_labels(text, preset("doyle")) == shown


def test_a_typed_name_is_never_taken_for_a_key():
    s = preset("batch", reactions="alpha -> B ; beta")
    assert with_labels("beta and initial.alpha.", s) == "beta and alpha at the start."
