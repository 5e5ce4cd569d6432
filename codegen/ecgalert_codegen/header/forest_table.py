"""The table form of a forest: its trees as bytes, and an interpreter cut to fit them."""

from ecgalert_codegen.header import avr_text, forest_votes, table_avr
from ecgalert_codegen.header.c_text import block, flash_array, read_number, uint
from ecgalert_codegen.header.forest_bytes import Layout, encode
from ecgalert_codegen.header.integer_forest import IntegerForest


def table_form(forest: IntegerForest) -> tuple[list[str], list[str]]:
    layout, table = encode(forest)
    definitions, start = [flash_array("trees", table)], "const uint8_t *at = NAME_trees;"
    read_length = read_number("length", layout.length_bytes)
    if len(forest.trees) == 1:
        return definitions, [
            start,
            *read_length,
            *_walk(layout),
            *_read_leaf(layout),
            "return (int)leaf;",
        ]
    count = forest.shared if forest.paired else len(forest.votes)
    find_value = []
    if count:
        definitions.append(forest_votes.values_array(forest, count))
        look_up = f"at = NAME_values + leaf * {forest_votes.value_size(forest)}u;"
        find_value = (
            [block("if (end - at == 1)", ["uint8_t leaf = NAME_NEXT(at);", look_up])]
            if forest.paired
            else [*_read_leaf(layout), look_up]
        )
    each_tree = [
        *read_length,
        block("if (!length)", ["break;"]),
        f"const uint8_t *next = at + length + {layout.shortest};",
        *_walk(layout),
        *find_value,
        *forest_votes.add_votes(forest),
        "at = next;",
    ]
    loop = block(f"while (!({forest_votes.is_decided(forest)}))", each_tree)
    counting = [*forest_votes.declare_sums(forest), loop]
    if table_avr.suits(forest, layout):
        counting = avr_text.on_avr(table_avr.statements(forest, layout), counting)
    return definitions, [start, *counting, *forest_votes.return_winner(forest)]


def _walk(layout: Layout) -> list[str]:
    """Statements that move `at` from a tree's root to the leaf, and `end` to the leaf's end."""
    choices = [
        block(f"if (head < {layout.code(code + 1)}u)", [f"first = {size};"]) + " else "
        for code, size in enumerate(layout.common_sizes)
    ]
    otherwise = block("", [*read_number("size", layout.size_bytes), "first = size;"])
    each_split = [
        *read_number("head", layout.head_bytes),
        f"uint8_t value = features[head & {2**layout.feature_bits - 1}];",
        "uint8_t threshold = NAME_NEXT(at);",
        f"{uint(256**layout.size_bytes - 1)} first; /* the first child's size */",
        "".join([*choices, otherwise]),
        block(f"if (head & {1 << layout.feature_bits})", ["value = (uint8_t)~value;"]),
        block("if (value > threshold)", ["at += first;"])
        + " "
        + block("else", ["end = at + first;"]),
    ]
    return [
        f"const uint8_t *end = at + length + {layout.shortest};",
        block(f"while (end - at > {layout.leaf_bytes})", each_split),
    ]


def _read_leaf(layout: Layout) -> list[str]:
    kind = uint(256**layout.leaf_bytes - 1)
    return [f"{kind} leaf = NAME_NEXT(at);"] + [
        block("if (at != end)", [f"leaf = ({kind})(leaf | ({kind})NAME_NEXT(at) << {8 * place});"])
        for place in range(1, layout.leaf_bytes)
    ]
