"""A forest's trees as bytes, for the table form.

A split is a head, a threshold, its smaller child and then its larger one. From its low bit, the
head holds the feature, a bit that is set if the high child comes first, and a code for the first
child's size; the last code means that the size follows the threshold. A reader keeps track of
where the subtree ends, so a leaf needs no mark: it is a subtree too short to be a split.
"""

from collections import Counter
from dataclasses import dataclass, replace

from ecgalert_codegen.header.c_text import byte_count
from ecgalert_codegen.header.integer_forest import IntegerForest
from ecgalert_codegen.trees import Node, splits_in


@dataclass(frozen=True)
class Layout:
    feature_bits: int
    leaf_bytes: int  # at most
    common_sizes: tuple[int, ...] = ()  # what the head's codes stand for
    size_bytes: int = 1
    shortest: int = 0  # a tree starts with its length less this, in length_bytes; 0 ends the table
    length_bytes: int = 1

    @property
    def head_bytes(self) -> int:
        return self.feature_bits // 8 + 1

    @property
    def code_bits(self) -> int:
        return min(2, 8 * self.head_bytes - self.feature_bits - 1)

    def code(self, number: int) -> int:
        """The smallest head with this code."""
        return number << (8 * self.head_bytes - self.code_bits)


def _leaf(forest: IntegerForest, leaf: int) -> bytes:
    if len(forest.trees) == 1:
        leaf = int(forest.votes[leaf].argmax())
    if forest.paired and leaf >= forest.shared:
        return forest.pair_bytes(leaf)
    return leaf.to_bytes(byte_count(leaf), "little")


def _subtree(forest: IntegerForest, node: Node, layout: Layout, sizes: Counter[int]) -> bytes:
    """The bytes of a subtree. The sizes of its first children are counted into `sizes`."""
    if isinstance(node, int):
        return _leaf(forest, node)
    first, second = (_subtree(forest, child, layout, sizes) for child in (node.low, node.high))
    head, threshold = node.feature, node.threshold
    if len(second) < len(first):  # the reader complements the feature
        first, second = second, first
        head, threshold = head | 1 << layout.feature_bits, 254 - threshold
    sizes[len(first)] += 1
    if len(first) in layout.common_sizes:
        code, size = layout.common_sizes.index(len(first)), b""
    else:
        code, size = len(layout.common_sizes), len(first).to_bytes(layout.size_bytes, "little")
    start = (head | layout.code(code)).to_bytes(layout.head_bytes, "little")
    return start + bytes([threshold]) + size + first + second


def encode(forest: IntegerForest) -> tuple[Layout, bytes]:
    """The smallest layout that holds the trees, and their bytes."""
    last_feature = max((s.feature for tree in forest.trees for s in splits_in(tree)), default=0)
    leaf_bytes = max(len(_leaf(forest, leaf)) for leaf in range(len(forest.votes)))
    layout = Layout(last_feature.bit_length(), leaf_bytes)
    while True:
        try:
            for _ in range(3):  # naming a size in the head changes the sizes above it
                sizes: Counter[int] = Counter()
                trees = [_subtree(forest, tree, layout, sizes) for tree in forest.trees]
                common = sizes.most_common(2**layout.code_bits - 1)
                used, layout = layout, replace(layout, common_sizes=tuple(s for s, _ in common))
            break
        except OverflowError:
            layout = replace(layout, size_bytes=layout.size_bytes + 1)
    shortest = min(map(len, trees)) - 1
    width = byte_count(max(map(len, trees)) - shortest)
    table = b"".join((len(tree) - shortest).to_bytes(width, "little") + tree for tree in trees)
    return replace(used, shortest=shortest, length_bytes=width), table + bytes(width)
