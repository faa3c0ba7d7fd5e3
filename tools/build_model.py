"""Rebuild the shipped eye-state model from the PhysioNet recordings in a folder.

Run from the checkout: python -m tools.build_model FOLDER
"""

import sys

from core.eye_state.library import SHIPPED
from core.eye_state.train import train

CREDIT = (
    "Trained on the EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk et al. 2004; PhysioNet, "
    "Goldberger et al. 2000), which is made available under the ODC Attribution License 1.0."
)

if __name__ == "__main__":
    training = train(sys.argv[1:], "best", jobs=2)
    SHIPPED.parent.mkdir(exist_ok=True)
    training.model.with_card(credit=CREDIT).save(SHIPPED)
    print(training.result.headline, training.result.how_measured, f"Chosen: {training.model.card['choice']}.")
