"""`--help` in groups: the everyday options first, and the solver's last."""

import click

_OWN = "Options"
_GROUPS = {
    "The machine": "rpm bearing machine iso_class baseline",
    _OWN: "",
    "Results": "output report json fail_on plot format no_write quiet",
    "The recording": "fs channel unit sensitivity start duration baseline_channel",
    "A speed that varies": "rpm_range tach_channel tach_ppr tach_scale tolerance",
    "More about the machine": "elements element_diameter pitch_diameter contact_angle catalogue "
    "rotating shaft sensor order freq",
    "Routes and batches": "manifest asset point resume jobs scheduler",
    "The solver": "method separate n1 m penalty nonconvexity lam sigma max_iter tol",
}
_PLACES = {
    name: (title, place)
    for title, names in _GROUPS.items()
    for place, name in enumerate(names.split())
}
_MOST_UNGROUPED = 10


class Grouped(click.Command):
    """A command whose help groups its options, if it has many."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write a section for each group."""
        records = {
            p.name or "": record
            for p in self.params
            if isinstance(p, click.Option) and (record := p.get_help_record(ctx))
        }
        if len(records) <= _MOST_UNGROUPED:
            super().format_options(ctx, formatter)
            return
        places = {name: _PLACES.get(name, (_OWN, 0)) for name in records}
        if "seed" in places:  # a simulation's noise is not the solver's
            places |= dict.fromkeys(places.keys() & {"sigma"}, (_OWN, 0))
        for title in _GROUPS:
            names = sorted((n for n in places if places[n][0] == title), key=places.__getitem__)
            if names:
                with formatter.section(title):
                    formatter.write_dl([records[name] for name in names])
