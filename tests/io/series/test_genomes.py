import numpy as np
import pytest

from graphslope.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STARTS = [1000, 1700, 2100, 3500, 3900, 5000]


def track(header, row, starts=STARTS):
    rows = (
        row.format(c=c, a=a, b=a + 100, next=a + 1, middle=a + 50, v=k)
        for c in (1, 2)
        for k, a in enumerate(starts)
    )
    return "\n".join([header, *rows]).replace(" ", "\t")


@pytest.mark.parametrize(
    ("header", "row", "start", "end"),
    [
        ("", "chr{c} {a} {b} exon{v} {v}", 1000, 1100),
        ("", "{c} {a} {b} exon{v} {v}", 1000, 1100),
        ("", "chr{c} {a} {b} m {v} + {a} {b}", 1000, 1100),
        ("", "chr{c} {a} {v}", 999, 1000),
        ("", "NC_00000{c}.1 {a} {v}", 999, 1000),
        ("#chrom start end depth", "chr{c} {a} {b} {v}", 1000, 1100),
        ("ID chrom loc.start loc.end num.mark seg.mean", "s {c} {a} {b} 7 {v}", 999, 1100),
        ("seqnames start end width score", "chr{c} {a} {b} 101 {v}", 999, 1100),
        ("CHR BIN_START BIN_END mid PI", "{c} {a} {b} {middle} {v}", 1000, 1100),
        ("chrom maploc ratio", "{c} {a} {v}", 999, 1000),
        ("chrom start end meth", "chr{c} {a} {next} {v}", 1000, 1001),
    ],
)
def test_positions_are_never_signals(read, header, row, start, end):
    problem = read("path", track(header, row), group="chrom")
    assert problem.values.tolist() == [[*range(6), *range(6)]]
    assert (problem.axis.genome.starts[0], problem.axis.genome.ends[0]) == (start, end)
    assert problem.vertex_weights is None


def test_depths_that_exceed_their_positions_are_no_ends(read):
    problem = read("path", "".join(f"1\t{k}\t{300 + k * 7 % 5}\n" for k in range(1, 40)))
    assert (problem.names, problem.axis.time_name) == (["value"], "position")


@pytest.mark.parametrize(
    ("header", "row", "starts", "start", "end"),
    [
        ("chrom pos v", "{c} {a} {v}", [0, 50, 100], 0, 1),
        ("chrom start end v", "{c} {a} {next} {v}", [10, 12, 50, 90, 130], 10, 11),
        ("chrom start end v", "{c} {a} {b} {v}", [0, 101, 202], 0, 101),
        ("chrom start end v", "{c} {a} {b} {v}", [1, 102, 203], 0, 101),
    ],
)
def test_how_positions_count_is_taken_from_most_bins(read, header, row, starts, start, end):
    genome = read("path", track(header, row, starts), group="chrom").axis.genome
    assert (genome.starts[0], genome.ends[0]) == (start, end)


def test_rows_are_weighed_by_their_widths_unless_they_have_weights(read):
    text = "chrom,start,end,v,w\n1,0,10,1,1\n1,10,20,2,2\n1,20,50,3,3\n"
    np.testing.assert_array_equal(read("path", text).vertex_weights, [1, 1, 3])
    np.testing.assert_array_equal(read("path", text, weight_column="w").vertex_weights, [1, 2, 3])
    with pytest.raises(InputError, match="line 4, column 'end': '7' is no end"):
        read("path", text.replace("50", "7"))
