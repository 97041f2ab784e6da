"""Software Carbon Intensity, (E x I + M) per R, as a Rackprint plugin."""

from rackprint.plugin import hookimpl

RACKPRINT_API = 1


@hookimpl
def rackprint_methodologies():
    from rackprint_sci.method import SCI

    return [SCI]
