"""The table form of a forest: its trees as bytes, and an interpreter cut to fit them."""

from ecgalert_codegen.header import avr_text, forest_votes
from ecgalert_codegen.header.c_text import block, flash_array, read_number, uint
from ecgalert_codegen.header.forest_bytes import Layout, encode
from ecgalert_codegen.header.integer_forest import UNIT, IntegerForest


def table_form(forest: IntegerForest) -> tuple[list[str], list[str]]:
    """The definitions that come before NAME_predict, and its statements."""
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
    if _suits_avr(forest, layout):
        counting = avr_text.on_avr(_avr_statements(forest, layout), counting)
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


def _suits_avr(forest: IntegerForest, layout: Layout) -> bool:
    return (
        avr_text.sums_fit_registers(forest)
        and layout.head_bytes == layout.size_bytes == layout.length_bytes == 1
        and (forest.paired or layout.leaf_bytes == 1)
    )


def _avr_statements(forest: IntegerForest, layout: Layout) -> list[str]:
    """The same loop in two thirds of the bytes and cycles. It reads a leaf as if it were a split,
    and then sees that it has reached the end."""
    lines = [
        "lpm r26, Z+",
        *("1: movw %[end], r30", "add %A[end], r26", "adc %B[end], r1"),
        *(f"subi %A[end], lo8(-{layout.shortest})", f"sbci %B[end], hi8(-{layout.shortest})"),
        *("movw %[next], %[end]", "rjmp 5f"),
        *("2: mov r26, %[head]", f"andi r26, {2**layout.feature_bits - 1}", "ldi r27, 0"),
        *("add r26, %A[row]", "adc r27, %B[row]", "ld r0, X"),
        *(f"sbrc %[head], {layout.feature_bits}", "com r0"),
        *_read_size(layout),
        *("3: cp %[limit], r0", "brlo 4f"),
        *("movw %[end], r30", "add %A[end], r26", "adc %B[end], r1", "rjmp 5f"),
        *("4: add r30, r26", "adc r31, r1"),
        *("5: lpm %[head], Z+", "lpm %[limit], Z+", "cp r30, %A[end]", "cpc r31, %B[end]"),
        "brlo 2b",
        *(_add_pair(forest) if forest.paired else _add_value(forest)),
        *("movw r30, %[next]", *avr_text.gather_top_bits(forest, "r0"), "brmi 9f"),
        *("lpm r26, Z+", "cpse r26, r1", "rjmp 1b", "9:"),
    ]
    outputs = [
        *(f'"+r"({name})' for name in forest_votes.sum_names(forest)),
        *(f'[{name}] "=&d"({name})' for name in ("end", "head", "limit")),
        *('[next] "=&r"(next)', '"+z"(at)', '[row] "+r"(features)'),
    ]
    inputs = ['[values] "i"(NAME_values)'] if forest.shared or not forest.paired else []
    return [
        *avr_text.declare_raised_sums(forest),
        "const uint8_t *end, *next;",
        "uint8_t head, limit;",
        *avr_text.assembly(lines, outputs, inputs, clobbered=(26, 27)),
    ]


def _read_size(layout: Layout) -> list[str]:
    read = "lpm r26, Z+"
    choices = [f"ldi r26, {size}" for size in layout.common_sizes]
    if len(choices) == 3:
        first_two = [choices[0], "sbrc %[head], 6", choices[1], "sbrs %[head], 7", "rjmp 3f"]
        return [*first_two, choices[2], "sbrc %[head], 6", read]
    tests = [(f"cpi %[head], {layout.code(n + 1)}", "brlo 3f") for n in range(len(choices))]
    return [
        *(line for ldi, test in zip(choices, tests, strict=True) for line in (ldi, *test)),
        read,
    ]


def _find_value(forest: IntegerForest) -> list[str]:
    return [
        *(f"ldi r26, {forest_votes.value_size(forest)}", "mul %[head], r26"),
        *("movw r30, r0", "clr r1", "subi r30, lo8(-(%[values]))", "sbci r31, hi8(-(%[values]))"),
    ]


def _add_value(forest: IntegerForest) -> list[str]:
    adds = [
        line
        for number in range(forest.class_count)
        for line in ("lpm r0, Z+", f"add %A{number}, r0", f"adc %B{number}, r1")
    ]
    return [*_find_value(forest), *adds]


def _add_pair(forest: IntegerForest) -> list[str]:
    """The leaf's two bytes, d and s, have been read as `head` and `limit`."""
    shared = ["breq 6f", *_find_value(forest), "lpm %[head], Z+", "lpm %[limit], Z"]
    third = [f"subi %[limit], {UNIT}", "neg %[limit]", *("add %A2, %[limit]", "adc %B2, r1") * 2]
    return [
        *(shared if forest.shared else []),
        *("6: cp %[limit], %[head]", "brsh 7f", "com %[limit]", "dec %B0", "inc %B1"),
        *("7: add %A0, %[head]", "adc %B0, r1", "sub %A1, %[head]", "sbc %B1, r1"),
        *("add %A0, %[limit]", "adc %B0, r1", "add %A1, %[limit]", "adc %B1, r1"),
        *(third if forest.class_count == 3 else []),
    ]
