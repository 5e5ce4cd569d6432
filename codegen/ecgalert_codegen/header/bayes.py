"""Gaussian naive Bayes in integers: the class of least cost, -log2 of its likelihood, wins."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgalert_codegen.gaussians import read_gaussians
from ecgalert_codegen.header.c_text import block, flash_array, read_number, uint

_SCALE_BITS = 20  # after the point; with one fewer, 16 bits still hold deviations down to 7
_MAX_INLINE_BITS = 4000  # of means; their code would take a third of an Uno


@dataclass(frozen=True)
class IntegerBayes:
    """A feature costs (|(x << width - 8) - mean| * scale >> width)**2 >> headroom."""

    width: int  # bits in a mean and a scale; a cost has twice as many
    headroom: int
    bias: NDArray[np.uint64]  # [class]
    mean: NDArray[np.int64]  # [class, feature], as is scale
    scale: NDArray[np.int64]

    def predict(self, features: NDArray[np.uint8]) -> NDArray[np.intp]:
        values = features[:, None].astype(np.int64) << (self.width - 8)
        distances = np.abs(values - self.mean).astype(np.uint64)
        roots = distances * self.scale.astype(np.uint64) >> np.uint64(self.width)
        return (self.bias + (roots * roots >> np.uint64(self.headroom)).sum(axis=2)).argmin(axis=1)


def quantise_bayes(estimator: Any) -> IntegerBayes:
    """In 16 bits if they are exact enough, and in 32 if a feature is nearly constant in a class."""
    bias, mean, scale = read_gaussians(estimator)
    alike = (mean == mean[0]).all(axis=0) & (scale == scale[0]).all(axis=0)
    scale = np.where(alike | np.isinf(bias)[:, None], 0, scale)  # these decide nothing
    point = _SCALE_BITS if scale.max() < 2 ** (16 - _SCALE_BITS) else _SCALE_BITS - 1
    width, point = (16, point) if scale.max() < 2 ** (16 - point) else (32, _SCALE_BITS + 1)
    headroom = math.ceil(math.log2(mean.shape[1])) + 1  # half the range is left for the bias
    one_bit, half = 2.0 ** (2 * (point - 8) - headroom), 1 << (2 * width - 1)
    biases = [2 * half - 1 if math.isinf(b) else min(round(b * one_bit), half - 1) for b in bias]
    return IntegerBayes(
        width,
        headroom,
        np.array(biases, np.uint64),
        np.rint(mean * 2 ** (width - 8)).astype(np.int64),
        np.minimum(np.rint(scale * 2**point), 2**width - 1).astype(np.int64),
    )


def _cost_function(model: IntegerBayes) -> str:
    narrow, wide = f"uint{model.width}_t", f"uint{2 * model.width}_t"
    opening = f"static inline {wide} NAME_cost(uint8_t feature, {narrow} mean, {narrow} scale)"
    lines = [
        f"{narrow} value = ({narrow})(({narrow})feature << {model.width - 8});",
        f"{narrow} distance = ({narrow})(value > mean ? value - mean : mean - value);",
        f"{narrow} root = ({narrow})(({wide})distance * scale >> {model.width});",
        f"return ({wide})root * root >> {model.headroom};",
    ]
    return block(opening, lines) + "\n"


def _start(model: IntegerBayes) -> list[str]:
    return [f"uint{2 * model.width}_t least = ~(uint{2 * model.width}_t)0;", "int winner = 0;"]


def _keep_least(number: object) -> str:
    return block("if (cost < least)", ["least = cost;", f"winner = {number};"])


def bayes_table_form(model: IntegerBayes) -> tuple[list[str], list[str]]:
    size, (class_count, feature_count) = model.width // 8, model.mean.shape
    terms = np.stack([model.mean, model.scale], axis=2).astype(f"<u{size}")
    table = b"".join(
        bias.to_bytes(2 * size, "little") + row.tobytes()
        for bias, row in zip(model.bias.tolist(), terms, strict=True)
    )
    each_feature = block(
        f"for ({uint(feature_count)} f = 0; f < {feature_count}; f++)",
        [
            *read_number("mean", size),
            *read_number("scale", size),
            "cost += NAME_cost(features[f], mean, scale);",
        ],
    )
    each_class = block(
        f"for (int c = 0; c < {class_count}; c++)",
        [*read_number("cost", 2 * size), each_feature, _keep_least("c")],
    )
    definitions = [flash_array("classes", table), _cost_function(model)]
    start = [*_start(model), "const uint8_t *at = NAME_classes;"]
    return definitions, [*start, each_class, "return winner;"]


def bayes_inline_form(model: IntegerBayes) -> tuple[list[str], list[str]]:
    """The numbers are in the code, and a class stops once it has lost."""
    if np.count_nonzero(model.scale) * model.width > _MAX_INLINE_BITS:
        return bayes_table_form(model)
    statements = _start(model)
    for number, bias in enumerate(model.bias.tolist()):
        terms = [
            f"if (cost < least) cost += NAME_cost(features[{feature}], {mean}u, {scale}u);"
            for feature, (mean, scale) in enumerate(
                zip(model.mean[number], model.scale[number], strict=True)
            )
            if scale
        ]
        first = f"uint{2 * model.width}_t cost = {bias}u;"
        statements.append(block("", [first, *terms, _keep_least(number)]))
    if not model.scale.any():
        return [], ["(void)features;", *statements, "return winner;"]
    return [_cost_function(model)], [*statements, "return winner;"]
