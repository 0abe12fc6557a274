"""The journey model, word for word and slowly, on a random feed that it can also write as GTFS."""

import datetime as dt
import itertools
import math
from collections import namedtuple

from oddsway.cells import clock_text
from tests.support import write_feed

Stop = namedtuple("Stop", "station north")
Call = namedtuple("Call", "stop arrives departs pickup drop_off")
Trip = namedtuple("Trip", "route calls runs delay")
Rule = namedtuple("Rule", "from_stop to_stop kind seconds from_route to_route from_trip to_trip")
METRES_A_DEGREE = 6_371_000 * math.pi / 180
START = 8 * 3600


class World:
    def __init__(self, random):
        self.min_change, self.patience = random.choice([0, 60, 120]), random.choice([1, 60, 200])
        self.max_walk = random.choice([0, 400])
        spacing = random.choice([131.3, 293.3, 5003.3])
        stations = [None, None, None, "X", "Y"]
        self.stops = {f"s{n}": Stop(random.choice(stations), n * spacing) for n in range(random.randint(3, 7))}
        self.trips = {f"t{n}": self._trip(random) for n in range(random.randint(3, 12))}
        self.rules = self._rules(random)
        pairs = [
            (first, second)
            for first, second in itertools.combinations(self.trips, 2)
            if self.trips[first].calls[-1].arrives < self.trips[second].calls[0].departs
        ]
        self.seated = random.sample(pairs, min(len(pairs), random.choice([0, 0, 3])))
        places = sorted({stop.station or name for name, stop in self.stops.items()})
        self.origin, self.destination = places[0], random.choice(places[1:] or places)

    def _trip(self, random):
        time, calls = START + 60 * random.randrange(random.choice([2, 25])), []
        for _ in range(random.randint(2, 5)):
            dwell = random.choice([0, 0, 0, 120])
            calls.append(
                Call(
                    random.choice(list(self.stops)),
                    time,
                    time + dwell,
                    random.random() > 0.1,
                    random.random() > 0.1,
                )
            )
            time += dwell + random.choice([0, 0, 60, 180, 420])
        delay = random.choice([{0: 1}, {0: 0.5, 120: 0.5}, {0: 0.6, 60: 0.25, 420: 0.15}, {60: 1}])
        return Trip(random.choice("pqr"), calls, random.choice([0, 0.3, 0.5, 0.9, 0.9, 1, 1, 1]), delay)

    def _rules(self, random):
        ends = [*self.stops, *sorted({stop.station for stop in self.stops.values() if stop.station})]
        routes = sorted({trip.route for trip in self.trips.values()})
        rules = {}
        for _ in range(random.choice([0, 3, 12])):
            start = random.choice(ends)
            sides = [
                random.choice([("", ""), ("", ""), (random.choice(routes), ""), ("", random.choice(list(self.trips)))])
                for _ in "ft"
            ]
            rule = Rule(
                start,
                random.choice([start, random.choice(ends)]),
                random.randint(1, 3),
                random.choice([0, 90, 300]),
                sides[0][0],
                sides[1][0],
                sides[0][1],
                sides[1][1],
            )
            rules[rule[:2] + rule[4:]] = rule
        return list(rules.values())

    def write(self, folder):
        rows = [
            f"{name},{name},{1 + stop.north / METRES_A_DEGREE!r},5,0,{stop.station or ''}"
            for name, stop in self.stops.items()
        ]
        rows += [
            f"{name},{name},1,5,1," for name in sorted({stop.station for stop in self.stops.values() if stop.station})
        ]
        transfers = [",".join(map(str, rule)) for rule in self.rules] + [f",,4,,,,{a},{b}" for a, b in self.seated]
        calls = [
            f"{name},{clock_text(call.arrives)},{clock_text(call.departs)},{call.stop},{n},{int(not call.pickup)},{int(not call.drop_off)}"
            for name, trip in self.trips.items()
            for n, call in enumerate(trip.calls)
        ]
        odds = [
            f"{name},{trip.runs}," + " ".join(f"{late // 60}={chance}" for late, chance in trip.delay.items())
            for name, trip in self.trips.items()
        ]
        return write_feed(
            folder,
            {},
            calendar=None,
            calendar_dates="service_id,date,exception_type\nall,20240603,1",
            stops="\n".join(["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", *rows]),
            routes="route_id,route_type\np,3\nq,3\nr,3",
            trips="\n".join(
                [
                    "route_id,service_id,trip_id",
                    *(f"{trip.route},all,{name}" for name, trip in self.trips.items()),
                ]
            ),
            stop_times="\n".join(
                [
                    "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type",
                    *calls,
                ]
            ),
            transfers="\n".join(
                [
                    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id",
                    *transfers,
                ]
            ),
            odds="\n".join(["trip_id,runs,delay", *odds]),
        )

    def covers(self, place):
        return [name for name, stop in self.stops.items() if place in (name, stop.station)]

    def _rule(self, here, there, arriving, leaving):
        def fits(route, trip, actual):
            return trip == actual if trip else not route or (actual is not None and self.trips[actual].route == route)

        def rank(rule):
            return (
                sum(map(bool, rule[6:])),
                sum(map(bool, rule[4:6])),
                sum(end in self.stops for end in rule[:2]),
            )

        fitting = [
            rule
            for rule in self.rules
            if here in self.covers(rule.from_stop) and there in self.covers(rule.to_stop)
            if fits(rule.from_route, rule.from_trip, arriving) and fits(rule.to_route, rule.to_trip, leaving)
        ]
        return max(reversed(fitting), key=rank, default=None)

    def _metres(self, here, there):
        return abs(self.stops[here].north - self.stops[there].north)

    def change(self, here, there, arriving=None, leaving=None):
        if rule := self._rule(here, there, arriving, leaving):
            return {1: 0, 2: rule.seconds, 3: math.inf}[rule.kind]
        if here == there or (self.stops[here].station and self.stops[here].station == self.stops[there].station):
            return self.min_change
        near = self._metres(here, there) <= self.max_walk
        return max(self.min_change, math.ceil(self._metres(here, there) / 1.2)) if near else math.inf

    def walk(self, starts, ends):
        def seconds(here, there):
            rule = self._rule(here, there, None, None)
            if here == there:
                return 0
            if self.change(here, there) == math.inf or (rule and rule.kind == 2):
                return self.change(here, there)
            return math.ceil(self._metres(here, there) / 1.2)

        return min(seconds(here, there) for here in starts for there in ends)

    def exits(self, name, index):
        later = [(name, call) for call in self.trips[name].calls[index + 1 :] if call.drop_off]
        return later + [each for first, second in self.seated if first == name for each in self.exits(second, 0)]

    def boardings(self, worth, lost):
        """The value of trying each departure, by iterating the model's own words until nothing changes."""
        turning = {first for first, _ in self.seated}
        calls = {
            (name, index): call
            for name, trip in self.trips.items()
            for index, call in enumerate(trip.calls[:-1])
            if call.pickup and (self.exits(name, index) or name in turning)
        }
        value = dict.fromkeys(calls, lost)
        to_goal = {stop: self.walk([stop], self.covers(self.destination)) for stop in self.stops}
        changes = {
            (stop, arriving, key): self.change(stop, call.stop, arriving, key[0])
            for stop in self.stops
            for arriving in (None, *self.trips)
            for key, call in calls.items()
        }

        def standing(stop, time, arriving):
            options = [worth(time + to_goal[stop])]
            for key, call in calls.items():
                waits = arriving is None and call.stop == stop
                if time + (0 if waits else changes[stop, arriving, key]) <= call.departs:
                    options.append(value[key])
            return max(options)

        def mean(pairs):
            return sum(chance * outcome for chance, outcome in pairs if chance)

        while True:
            before = dict(value)
            for (name, index), call in sorted(calls.items(), key=lambda item: -item[1].departs):
                seated = [
                    mean(
                        (chance, standing(end.stop, end.arrives + late, trip))
                        for late, chance in self.trips[trip].delay.items()
                    )
                    for trip, end in self.exits(name, index)
                ]
                runs, fallback = (
                    self.trips[name].runs,
                    standing(call.stop, call.departs + self.patience, None),
                )
                value[name, index] = mean([(runs, max(seated, default=lost)), (1 - runs, fallback)])
            if all(value[key] == before[key] or abs(value[key] - before[key]) < 1e-13 for key in value):
                return [
                    (call.departs - self.walk(self.covers(self.origin), [call.stop]), value[key])
                    for key, call in calls.items()
                ]

    def optimum(self, depart, worth, lost=0):
        on_foot = self.walk(self.covers(self.origin), self.covers(self.destination))
        return max(
            [
                worth(depart + on_foot),
                *(value for leave, value in self.boardings(worth, lost) if leave >= depart),
            ]
        )

    def follow(self, plan, deadline):
        """The chance that the printed plan is on time: every outcome, with a memory of every run."""
        rides = plan["rides"]

        def choose(listed, stop, time, arriving, known, walk_by):
            starts = [stop] if stop else self.covers(self.origin)
            for ride in (rides[index] for index in listed if time > walk_by):
                if stop is None:
                    change = self.walk(starts, [ride["from"]])
                else:
                    change = (
                        0
                        if arriving is None and ride["from"] == stop
                        else self.change(stop, ride["from"], arriving, ride["trip_id"])
                    )
                if time + change <= seconds(ride["departs"]) and known.get(ride["trip_id"], True):
                    return take(ride, known)
            return float(time + self.walk(starts, self.covers(self.destination)) <= deadline)

        def take(ride, known):
            name, last = ride["trip_id"], [ride["trip_id"], *ride["continues_as"]][-1]
            runs, chance = 1 if name in known else self.trips[name].runs, 0
            if runs < 1:
                given_up = seconds(ride["departs"]) + self.patience
                chance += (1 - runs) * choose(
                    ride["if_cancelled"], ride["from"], given_up, None, known | {name: False}, -1
                )
            ridden = dict.fromkeys([name, *ride["continues_as"]], True) | known
            walk_by = seconds(ride["walk_by"]) if ride["walk_by"] else -1
            for late, share in self.trips[last].delay.items() if runs else ():
                chance += (
                    runs
                    * share
                    * choose(ride["then"], ride["to"], seconds(ride["arrives"]) + late, last, ridden, walk_by)
                )
            return chance

        return choose(plan["start"], None, seconds(plan["leave"]), None, {}, -1) if plan["leave"] else 0


def seconds(iso):
    return (dt.datetime.fromisoformat(iso) - dt.datetime(2024, 6, 3, tzinfo=dt.UTC)).total_seconds()


def best_chance_by_bus(buses, deadline):
    """The contest case: from station 0 to station 1, changing strictly later."""

    def waiting(station, after):
        if station == 1:
            return float(after <= deadline)
        tries = [bus for bus in buses if bus[0] == station and bus[2] > after]
        return max((p * waiting(b, t) + (1 - p) * waiting(a, s) for a, b, s, t, p in tries), default=0)

    return waiting(0, -1)
