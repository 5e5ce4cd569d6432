"""Learns the wearer's dominant beat, and the commonest other one in case that should take over."""

from copy import deepcopy
from dataclasses import dataclass, field

from ecgalert_trainer.reference.fixed import TUNING, clamp, step
from ecgalert_trainer.reference.shape import Shape, distance


@dataclass
class Template:
    shape: Shape = field(default_factory=Shape)
    weight: int = 0  # recent beats in its favour

    def blend(self, new: Shape) -> None:
        limit = 16 if self.weight < TUNING.TEMPLATE_YOUNG else 1
        old = self.shape
        self.shape = Shape(
            {name: v + step(new.traits[name] - v, limit) for name, v in old.traits.items()},
            [v + step(n - v, limit) for v, n in zip(old.qrs, new.qrs, strict=True)],
            [v + step(n - v, limit) for v, n in zip(old.p, new.p, strict=True)],
        )

    def reweigh(self, change: int) -> None:
        self.weight = clamp(self.weight + change, 0, TUNING.TEMPLATE_FULL)


class Templates:
    def __init__(self) -> None:
        self.dominant = Template()
        self.rival = Template()

    def match(self, shape: Shape) -> bool:
        """Whether a beat has the dominant shape, allowing for how much such beats vary."""
        usual = self.dominant.shape.traits["distance"]
        return bool(shape.traits["distance"] < TUNING.MATCH_DISTANCE + (usual >> 1))

    def learn(self, shape: Shape, early: bool) -> None:
        """An `early` beat cannot help the rival to take over."""
        dominant, rival = self.dominant, self.rival
        if self.match(shape):
            dominant.blend(shape)
            dominant.reweigh(0 if early else 2)
            rival.reweigh(-1)
            return
        if distance(shape.qrs, rival.shape.qrs) < TUNING.RIVAL_DISTANCE:
            # Conducted beats are sharper than ventricular ones, so a sharper rival wins sooner.
            edge = rival.shape.traits["sharpness"] - dominant.shape.traits["sharpness"]
            sharper = edge > TUNING.SHARPER_BY
            rival.blend(shape)
            if sharper or not early or rival.weight < TUNING.TEMPLATE_YOUNG:
                rival.reweigh(4 if sharper else 2)
            if sharper or not early:
                dominant.reweigh(-3 if sharper else -1)
        elif rival.weight > 1:
            rival.reweigh(-1)
        else:
            rival.shape, rival.weight = deepcopy(shape), 1
        if rival.weight > dominant.weight:
            self.dominant, self.rival = rival, dominant
            rival.shape.traits.update(
                distance=TUNING.USUAL_DISTANCE, p_distance=TUNING.USUAL_DISTANCE
            )
