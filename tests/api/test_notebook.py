import seasonweb as sw


def test_a_web_and_its_model_show_a_table_in_which_names_stay_text():
    web = sw.read_web("meadow", name="<b>mine")
    for shown in (web, sw.parameterise(web, "type3")):
        table = shown._repr_html_()
        assert "&lt;b&gt;mine" in table
        assert "2 predators, 3 prey, 1 resource<" in table
        assert "summer (168 days), winter (197 days)" in table
    assert ">type3<" in table


def test_a_model_with_no_year_shows_no_seasons():
    assert "Seasons" not in sw.read_model("lotka-volterra")._repr_html_()
