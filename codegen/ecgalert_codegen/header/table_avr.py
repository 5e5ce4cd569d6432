"""The table form's interpreter as AVR instructions, for the usual layouts.

Z reads the table. r18 holds a split's head and r19 its threshold, r20:21 the end of the subtree
and r22:23 the next tree. X points at a feature, and then r26 holds the first child's size.
Operand n is the sum of class n.
"""

from ecgalert_codegen.header import avr_text
from ecgalert_codegen.header.forest_bytes import Layout
from ecgalert_codegen.header.forest_votes import sum_names, value_size
from ecgalert_codegen.header.integer_forest import UNIT, IntegerForest

# It reads a leaf as if it were a split, and then sees that it has reached the subtree's end.
_LOOP = """
    lpm r26, Z+
1:  movw r20, r30; add r20, r26; adc r21, r1
    subi r20, lo8(-{shortest}); sbci r21, hi8(-{shortest}); movw r22, r20; rjmp 5f
2:  mov r26, r18; andi r26, {feature_mask}; ldi r27, 0; add r26, %A[row]; adc r27, %B[row]
    ld r0, X; sbrc r18, {feature_bits}; com r0
    {read_size}
3:  cp r19, r0; brlo 4f
    movw r20, r30; add r20, r26; adc r21, r1; rjmp 5f
4:  add r30, r26; adc r31, r1
5:  lpm r18, Z+; lpm r19, Z+; cp r30, r20; cpc r31, r21; brlo 2b
    {add_votes}
    movw r30, r22; {gather_top_bits}; brmi 9f
    lpm r26, Z+; cpse r26, r1; rjmp 1b
9:
"""
_FIND_VALUE = """
    ldi r26, {}; mul r18, r26; movw r30, r0; clr r1
    subi r30, lo8(-(%[values])); sbci r31, hi8(-(%[values]))
"""
_ADD_PAIR = """
6:  cp r19, r18; brsh 7f; com r19; dec %B0; inc %B1
7:  add %A0, r18; adc %B0, r1; sub %A1, r18; sbc %B1, r1
    add %A0, r19; adc %B0, r1; add %A1, r19; adc %B1, r1
"""
_ADD_THIRD = f"ldi r26, {UNIT}; sub r26, r19; add %A2, r26; adc %B2, r1; add %A2, r26; adc %B2, r1"


def suits(forest: IntegerForest, layout: Layout) -> bool:
    return (
        avr_text.sums_fit_registers(forest)
        and layout.head_bytes == layout.size_bytes == layout.length_bytes == 1
        and (forest.paired or layout.leaf_bytes == 1)
    )


def statements(forest: IntegerForest, layout: Layout) -> list[str]:
    """Statements that declare the classes' sums and count the votes into them."""
    loop = _LOOP.format(
        shortest=layout.shortest,
        feature_mask=2**layout.feature_bits - 1,
        feature_bits=layout.feature_bits,
        read_size=_read_size(layout),
        add_votes=_add_votes(forest),
        gather_top_bits="; ".join(avr_text.gather_top_bits(forest, "r0")),
    )
    lines = filter(None, map(str.strip, loop.replace(";", "\n").splitlines()))
    outputs = [*(f'"+r"({name})' for name in sum_names(forest)), '"+z"(at)', '[row] "+r"(features)']
    inputs = ['[values] "i"(NAME_values)'] if "%[values]" in loop else []
    return [
        *avr_text.declare_raised_sums(forest),
        *avr_text.assembly(lines, outputs, inputs, clobbered=[*range(18, 24), 26, 27]),
    ]


def _read_size(layout: Layout) -> str:
    if len(layout.common_sizes) == 3:
        return (
            "ldi r26, {}; sbrc r18, 6; ldi r26, {}; sbrs r18, 7; rjmp 3f;"
            "ldi r26, {}; sbrc r18, 6; lpm r26, Z+"
        ).format(*layout.common_sizes)
    choices = (
        f"ldi r26, {size}; cpi r18, {layout.code(number + 1)}; brlo 3f;"
        for number, size in enumerate(layout.common_sizes)
    )
    return "".join(choices) + "lpm r26, Z+"


def _add_votes(forest: IntegerForest) -> str:
    find_value = _FIND_VALUE.format(value_size(forest))
    if not forest.paired:
        adds = (f"lpm r0, Z+; add %A{n}, r0; adc %B{n}, r1" for n in range(forest.class_count))
        return find_value + "; ".join(adds)
    shared = f"breq 6f; {find_value} lpm r18, Z+; lpm r19, Z" if forest.shared else ""
    return shared + _ADD_PAIR + (_ADD_THIRD if forest.class_count == 3 else "")
