import pypstr


def test_a_code_far_from_the_other_values_is_noted_and_kept(tmp_path):
    path = tmp_path / "panel.csv"
    path.write_text("id,year,x,price\n1,2001,0.5,850\n1,2002,-999,999\n999,2001,1.5,700\n999,2002,2.5,910\n")
    frame = pypstr.read_panel(path, entity="id", time="year")
    (note,) = frame.attrs["notes"]
    assert frame["x"][1] == -999
    assert "in 'x', and" in note
    assert "missing=-999" in note
    frame = pypstr.read_panel(path, entity="id", time="year", missing=-999)
    assert frame["x"].isna().tolist() == [False, True, False, False]
    assert not frame.attrs["notes"]
