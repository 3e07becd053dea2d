from tests.convert.recordings import convert, table_rows
from tests.support.shared import DATA, needs_data


@needs_data
def test_quantizing_costs_the_default_set_next_to_nothing_on_real_traces(capsys):
    assert convert("evaluate", DATA / "traces" / "ubfc-pos", "--models", "default", "--float") == 0
    exact, quantized = (
        [float(cell.split()[0]) for cell in row[3:5]] for row in table_rows(capsys.readouterr().out)[2:]
    )
    assert exact[0] - quantized[0] <= 1
    assert quantized[1] - exact[1] <= 0.1
