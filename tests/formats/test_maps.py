"""Street networks from map layers, and solutions as layers."""

import http.server
import json
import random
import threading
import zipfile
from itertools import combinations, pairwise
from pathlib import Path

import geopandas
import networkx as nx
import pyproj
import pytest
import shapely
from shapely import LineString, MultiLineString, Point, box

import bagwise
from bagwise import InputError, steiner_tree, street_network

UTM, ORIGIN = "EPSG:25832", (500_000, 5_500_000)
TOWN = Path(__file__).parents[2] / "examples" / "town"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def layer(shapes, **columns):
    frame = geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)
    return frame.set_geometry(frame.translate(*ORIGIN))


def lines(*paths, **columns):
    return layer(map(LineString, paths), **columns)


def points(*places, **columns):
    return layer(map(Point, places), **columns)


STREET, HOUSES = lines([(0, 0), (50, 0), (100, 0)]), points((10, 5), (90, -7), name=["a", "b"])


def test_sites_are_tied_to_the_nearest_point_and_keep_their_names():
    houses = layer([Point(10, 5), box(88, -9, 92, -5), Point(104, 3)], name=["a", "b", "c"])
    result = steiner_tree(street_network(STREET, houses))
    assert result.value == 5 + 7 + 5 + 90 and result.parameters["terminals"] == ["a", "b", "c"]
    frame = result.to_geodataframe()
    assert frame.crs == UTM and frame.length.sum() == pytest.approx(frame["length"].sum()) == 107
    assert sorted(frame["site"].dropna()) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("columns", "index", "options", "labels"),
    [
        ({"kind": ["x", "x"]}, None, {}, [0, 1]),
        ({"name": ["x", "x"], "osm_id": [7.0, 9.0]}, None, {}, [7, 9]),
        ({"name": ["p", "q"]}, ["u", "v"], {}, ["u", "v"]),
        ({"name": ["p", "q"], "Owner": ["m", "n"]}, None, {"site_id": "owner"}, ["m", "n"]),
        ({"name": ["junction 0", "junction 1"]}, None, {}, ["junction 0", "junction 1"]),
    ],
)
def test_the_sites_labels(columns, index, options, labels):
    houses = points((10, 5), (90, -7), **columns)
    graph = street_network(STREET, houses.set_axis(index or houses.index), **options)
    assert graph.terminals == labels and len(set(graph.vertices)) == len(graph.vertices)


@pytest.mark.parametrize(
    ("side", "options", "value"),
    [
        ([(50, 0), (50, 40)], {}, 80),
        ([(50, -9), (50, 0), (50, 40)], {}, 80),
        ([(30, 0), (30, 40), (50, 40)], {}, 80),
        ([(50, 0.06), (50, 40)], {}, 80),
        ([(50, 2), (50, 40)], {}, None),
        ([(50, 2), (50, 3), (50, 40)], {"tolerance": 4}, 80),
        ([(30, -9), (30, 40), (50, 40)], {}, None),
        ([(30, -9), (30, 40), (50, 40)], {"join_crossings": True}, 80),
        ([(30, -9), (30, 0), (30, 40), (50, 40)], {"join_crossings": True}, 80),
    ],
)
def test_where_lines_join(side, options, value):
    streets = lines([(0, 0), (50, 0), (100, 0)], side)
    graph = street_network(streets, points((10, 0), (50, 40)), **options)
    assert steiner_tree(graph).value == value


def test_the_message_says_how_to_close_the_gap():
    streets = lines([(0, 0), (100, 0)], [(50, 2.5), (50, 40)], [(80, -9), (80, 7)])
    houses = points((0, 1), (9, 1), (51, 40), (81, 7))
    for solver in steiner_tree, bagwise.shortest_route:
        message = solver(street_network(streets, houses)).stats["message"]
        assert "2 of the 4" in message and "2.50 m to 7.00 m" in message
        assert "--tolerance 7.01" in message and "--join-crossings" in message
        assert solver(street_network(streets, houses, tolerance=7.01)).status == "optimal"
    assert (
        bagwise.shortest_route(street_network(streets, houses), skip_unreachable=True).value == 22
    )


@pytest.mark.parametrize("seed", range(12))
def test_distances_agree_with_shapelys_own_noding(seed):
    rng = random.Random(seed)
    paths = [[(rng.randrange(9) * 10, rng.randrange(9) * 10) for _ in range(4)] for _ in range(6)]
    graph = nx.Graph()
    for line in shapely.unary_union(list(map(LineString, paths))).geoms:
        for step in pairwise(line.coords):
            graph.add_edge(*step, weight=LineString(step).length)
    ends = list({path[0] for path in paths})
    built = street_network(
        lines(*paths), points(*ends), join_crossings=True, tolerance=0
    ).to_networkx()
    for (i, u), (j, v) in combinations(enumerate(ends), 2):
        assert nx.has_path(built, i, j) == nx.has_path(graph, u, v)
        if nx.has_path(graph, u, v):
            wanted = nx.dijkstra_path_length(graph, u, v)
            assert nx.dijkstra_path_length(built, i, j) == pytest.approx(wanted, abs=1e-4)


def test_parts_heights_and_empty_or_repeated_geometry():
    parts = MultiLineString([[(0, 0, 5), (50, 0, 90)], [(50, 0, 7), (50, 0, 7), (100, 0, 1)]])
    streets = layer([parts, None, LineString(), parts, Point(3, 3)])
    houses = layer([Point(10, 5, 30), None, Point(90, -7), Point(90, -7)])
    with pytest.warns(UserWarning, match="left out") as caught:
        graph = street_network(streets, houses)
    assert "3 of the 5 streets" in str(caught[0].message) and "1 of the 4" in str(caught[1].message)
    assert (graph.terminals, steiner_tree(graph).value) == ([0, 2, 3], 99)


def save(frame, name):
    if not name.endswith(".zip"):
        frame.to_file(name)
        return name
    frame.to_file(f"{name}.shp")
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in Path().glob(f"{name}.*"):
            archive.write(part, f"folder/{part.name}")
    return name


def test_one_town_in_four_systems_and_four_formats():
    streets, houses = (geopandas.read_file(TOWN / f"{n}.geojson") for n in ("streets", "buildings"))
    systems = ["EPSG:4326", UTM, "EPSG:3857", "+proj=tmerc +lon_0=10 +ellps=GRS80 +units=us-ft"]
    endings, values = [".geojson", ".zip", ".shp", ".gpkg"], []
    for i, system in enumerate(systems):
        for ending in endings[i == 3 :]:
            own = save(streets.to_crs(system), f"s{i}{ending}")
            other = save(houses.to_crs(systems[i - 1]), f"h{i}{'.gpkg' if i == 0 else ending}")
            result = steiner_tree(street_network(own, other))
            values.append(result.value)
        assert result.to_geodataframe().to_crs(UTM).length.sum() == pytest.approx(
            result.value, 1e-3
        )
    assert max(values) < 1.001 * min(values)


def test_costs_prizes_sources_and_existing_pipes_are_columns():
    streets = lines([(0, 0), (50, 0)], [(50, 0), (100, 0)], rate=[2, 3], laid=["yes", None])
    houses = points((10, 5), (90, -7), (95, 90), name=["a", "b", "far"], prize=[50, 200, 99])
    graph = street_network(streets, houses, sources=points((0, -1), rate=[10]), weight="RATE")
    assert graph.sources == ["source 0"]
    result = bagwise.prize_collecting_steiner_tree(graph, existing="laid")
    assert result.value == 2 + 2 * 5 + 3 * 40 + 3 * 7 + 99
    assert result.to_geodataframe()["weight"].sum() == result.value - 99
    assert steiner_tree(graph, weight="length").value == 1 + 95 + 5 + 7 + 90
    with pytest.raises(InputError, match="cost per metre"):
        steiner_tree(graph, weight="rate")


def test_a_route_follows_the_streets_in_order():
    streets = lines([(100, 0), (60, 30), (20, 0)], [(0, 0), (20, 0)])
    frame = bagwise.shortest_route(
        street_network(streets, points((0, 1), (100, -1)))
    ).to_geodataframe()
    assert frame["weight"].sum() == 244 and list(frame["step"]) == list(range(1, 9))
    assert all(a.coords[-1] == b.coords[0] for a, b in pairwise(frame.geometry))


@pytest.mark.parametrize(
    ("streets", "sites", "options", "message"),
    [
        (STREET.set_crs(None, allow_override=True), HOUSES, {}, "no coordinate system"),
        (STREET.set_crs(4326, allow_override=True), HOUSES, {}, "do not fit the system"),
        (STREET, HOUSES.set_crs(4326, allow_override=True), {}, "do not fit the system"),
        (STREET, HOUSES.set_crs(25833, allow_override=True), {}, "far from every street"),
        (HOUSES, HOUSES, {}, "has no lines"),
        (STREET, STREET, {}, "only lines"),
        (STREET, HOUSES[:0], {}, "no points or polygons"),
        (STREET, [(1, 2)], {}, "not a list"),
        (STREET, HOUSES, {"tolerance": -1}, "tolerance"),
        (STREET, HOUSES, {"weight": "cost"}, "no column 'cost'"),
        (STREET.assign(cost=[None]), HOUSES, {"weight": "cost"}, "feature 0 has an empty cost"),
        (STREET.assign(cost=[-1]), HOUSES, {"weight": "cost"}, "negative cost"),
        (STREET, HOUSES.assign(name="x"), {"site_id": "name"}, "no two alike"),
    ],
)
def test_bad_layers_are_named(streets, sites, options, message):
    with pytest.raises(InputError, match=message):
        street_network(streets, sites, **options)


def test_a_missing_system_can_be_named_and_a_remote_site_gets_a_warning():
    bare = STREET.set_crs(None, allow_override=True)
    with pytest.warns(UserWarning, match="900 m from the nearest"):
        assert steiner_tree(street_network(bare, points((0, 1), (0, 900)), crs=UTM)).value == 901


def test_layers_are_chosen_by_their_kind_or_their_name():
    STREET.to_file("town.gpkg", layer="roads")
    HOUSES.to_file("town.gpkg", layer="houses")
    assert steiner_tree(street_network("town.gpkg", "town.gpkg")).value == 92
    assert steiner_tree(street_network("town.gpkg", sites_layer="houses")).value == 92
    lines([(0, 5), (100, 5)]).to_file("town.gpkg", layer="rivers")
    with pytest.raises(InputError, match=r"'roads', 'rivers' may hold the streets.*--layer"):
        street_network("town.gpkg", "town.gpkg")
    with pytest.raises(InputError, match=r"no layer 'huts'.*--sites-layer"):
        street_network("town.gpkg", "town.gpkg", layer="roads", sites_layer="huts")
    assert steiner_tree(street_network("town.gpkg", "town.gpkg", layer="rivers")).value == 92


@pytest.mark.parametrize("ending", [".shp", ".geojson", ".gpkg"])
def test_damaged_text_costs_only_its_column(ending):
    path = Path(save(HOUSES.assign(note=["QQQQ", "fine"]), "houses" + ending))
    path = path.with_suffix(".dbf") if ending == ".shp" else path
    path.write_bytes(path.read_bytes().replace(b"QQQQ", b"Q\xc3?Q"))
    with pytest.warns(UserWarning, match="damaged text: 'note'"):
        assert street_network(STREET, "houses" + ending).terminals == ["a", "b"]


@pytest.mark.parametrize("ending", [".shp", ".geojson", ".gpkg", ".zip"])
def test_a_truncated_file_is_refused(ending):
    path = Path(save(lines(*([(i, 0), (i + 1, 0)] for i in range(50))), "streets" + ending))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="streets" + ending):
        street_network(path)


def test_no_path_and_no_content_opens_anything_else():
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/streets.geojson"
        virtual = '<OGRVRTDataSource><OGRVRTLayer name="streets"><SrcDataSource>{}</SrcDataSource>'
        virtual += "</OGRVRTLayer></OGRVRTDataSource>"
        Path("remote.geojson").write_text(virtual.format(url))
        Path("other.gpkg").write_text(virtual.format(save(STREET, "streets.geojson")))
        with zipfile.ZipFile("packed.zip", "w") as archive:
            archive.writestr("a.shp", virtual.format(url))
            archive.writestr("a.shx", "")
        linked = json.loads(STREET.to_json()) | {
            "crs": {"type": "link", "properties": {"href": url}}
        }
        Path("linked.geojson").write_text(json.dumps(linked))
        Path("named.geojson").write_text(
            json.dumps(linked | {"crs": {"type": "name", "properties": {"name": url}}})
        )
        paths = [
            url,
            f"/vsicurl/{url}",
            f"GeoJSON:{url}",
            f"/vsizip/{save(STREET, 's.zip')}",
            "zip://s.zip",
        ]
        for path in [
            *paths,
            "remote.geojson",
            "other.gpkg",
            "packed.zip",
            "linked.geojson",
            "named.geojson",
        ]:
            with pytest.raises(InputError):
                street_network(path)
        server.shutdown()
    assert not requests


@pytest.mark.parametrize("as_text", [False, True])
def test_a_graph_from_osmnx_gives_a_layer_and_a_plot_with_its_shapes(as_text):
    bend = LineString([(9.0, 50.0), (9.001, 50.003), (9.002, 50.0)])
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": 9.0, "y": 50.0}), (2, {"x": 9.002, "y": 50.0})])
    graph.add_edge(1, 2, length=700, geometry=bend.wkt if as_text else bend, osmid="[4, 5]")
    graph.add_edge(2, 1, length=140)
    if as_text:
        nx.write_graphml(graph, "town.graphml")
        graph = bagwise.read("town.graphml")
    result = bagwise.shortest_route(graph, weight="length")
    frame = result.to_geodataframe()
    assert (
        frame.crs == "EPSG:4326"
        and frame.geometry[0] == bend
        and len(frame.geometry[1].coords) == 2
    )
    assert [9.001, 50.003] in result.plot("route.png").lines[0].get_xydata().tolist()


@pytest.mark.parametrize(
    ("street", "sites", "value"),
    [
        ([(0, 0), (200, 0), (200, 100), (100, 100), (100, 0)], [(0, -1), (99, 10)], 112),
        ([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0.05)], [(10, -1), (-1, 10)], 22),
    ],
)
def test_a_line_joins_itself(street, sites, value):
    assert steiner_tree(street_network(lines(street), points(*sites))).value == pytest.approx(value)


def in_degrees(paths, places):
    shapes = map(LineString, paths), map(Point, places)
    return [geopandas.GeoDataFrame(geometry=list(own), crs=4326) for own in shapes]


@pytest.mark.parametrize("system", [4326, 3035, 3857])
@pytest.mark.parametrize("azimuth", [45, 135])
def test_lengths_are_true_in_every_direction(system, azimuth):
    ends = [(-3.7, 40.4), pyproj.Geod(ellps="WGS84").fwd(-3.7, 40.4, azimuth, 1000)[:2]]
    layers = (frame.to_crs(system) for frame in in_degrees([ends], ends))
    assert steiner_tree(street_network(*layers)).value == pytest.approx(1000, 1e-4)


def test_long_lines_in_degrees_keep_their_junctions_and_may_cross_the_date_line():
    side = [(10.02, 60), (10.02, 60.005), (10.04, 60.005), (10.04, 60)]
    graph = street_network(
        *in_degrees([[(10, 60), (10.04, 60)], side], [(10, 60), (10.02, 60.001)])
    )
    assert steiner_tree(graph).value == pytest.approx(1227.4, abs=0.1)
    ends = [(179.99, 0), (-179.99, 0)]
    assert steiner_tree(street_network(*in_degrees([ends], ends))).value == pytest.approx(
        2226.39, abs=0.01
    )


def test_prizes_that_no_street_leads_to_are_named():
    streets = lines([(0, 0), (100, 0)], [(100.5, 0), (200, 0), (200, 50), (100.5, 0)])
    houses = points((10, 5), (190, -5), prize=[1000, 10**6])
    graph = street_network(streets, houses, sources=points((0, 5), prize=[77]))
    stats = bagwise.prize_collecting_steiner_tree(graph).stats
    assert (stats["profit"], stats["unreachable"]) == (980, [1])
    assert "1 of the 2 prizes" in stats["message"] and "0.50 m" in stats["message"]


def test_a_route_starts_at_the_one_source():
    result = bagwise.shortest_route(
        street_network(STREET, HOUSES, sources=points((0, 1), name=["depot"]))
    )
    assert (result.vertices[0], result.value) == ("depot", 206)


def test_doubtful_columns_and_sites_get_a_warning():
    streets = lines([(0, 0), (40, 0)], [(40, 0), (100, 0)], metres=[40.1, 59.9])
    with pytest.warns(UserWarning, match="seems to hold lengths"):
        street_network(streets, weight="metres")
    with pytest.warns(UserWarning, match="centre of 1 features"):
        street_network(streets, layer([shapely.MultiPoint([(0, 1), (90, 1)])]))


def test_no_coordinate_system_opens_another_file():
    definition = "+proj=utm +zone=32 +ellps=GRS80 +nadgrids=grid.tif"
    named = json.loads(STREET.to_json()) | {
        "crs": {"type": "name", "properties": {"name": definition}}
    }
    Path("streets.geojson").write_text(json.dumps(named))
    with pytest.raises(InputError, match="named by a code"):
        street_network("streets.geojson")
    with pytest.raises(InputError, match="refers to another file"):
        street_network(save(STREET.set_crs(definition, allow_override=True), "streets.gpkg"))
