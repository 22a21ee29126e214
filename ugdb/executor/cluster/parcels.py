"""Pickles work without its big arrays, which travel once to each worker as parcels."""

import io
import pickle
import uuid
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ugdb.store.snapshots import Snapshot

Array = NDArray[Any]

_BYTES_WORTH_A_PARCEL = 1 << 16


class Label(NamedTuple):
    """Stands for an array in a pickle: a parcel, and the entries that GIVEN has changed."""

    token: str
    places: Array
    values: Array


class Parcel:
    """Workers keep their copies for as long as this object holds the futures."""

    def __init__(self, array: Array, patchable: bool = False) -> None:
        self.token, self._array = uuid.uuid4().hex, array
        self.contents = array.copy() if patchable else array
        self.futures: dict[str, Any] = {}
        """By the address of the worker that holds the copy."""

    def label(self) -> Label:
        if self.contents is self._array:
            return Label(self.token, np.empty(0, int), np.empty(0))
        places = np.flatnonzero(self._array != self.contents)
        return Label(self.token, places, self._array[places])


class Stock:
    """The parcels of one version of a graph. Made while no GIVEN is in force."""

    def __init__(self, snapshot: Snapshot) -> None:
        graph = snapshot.graph
        patchable = (graph.node_prob, graph.edges.prob, graph.edges.fail)
        patchable_ids = {*map(id, patchable), id(graph.forward.prob), id(graph.backward.prob)}
        arrays = {
            id(a): a for a in (graph.node_prob, *graph.edges, *graph.forward, *graph.backward)
        }
        self._graph = {key: Parcel(array, key in patchable_ids) for key, array in arrays.items()}
        self._indexes: dict[int, Parcel] = {}

    def parcels(self, snapshot: Snapshot) -> dict[int, Parcel]:
        """By the id of their array. Indexes come and go within a version."""
        arrays = (array for index in snapshot.indexes.values() for array in index.values())
        self._indexes = {id(a): self._indexes.get(id(a)) or Parcel(a) for a in arrays}
        return self._indexes | self._graph


class Shipment:
    """Packs the work of one batch. Big arrays from outside the stock last as long as it does."""

    def __init__(self, stock: dict[int, Parcel]) -> None:
        self._known = dict(stock)
        self._labels: dict[int, Label] = {}
        self.parcels: list[Parcel] = []
        """Those that the packed work refers to."""

    def pack(self, work: Any) -> bytes:
        packed = io.BytesIO()
        _Packer(packed, self).dump(work)
        return packed.getvalue()

    def label(self, array: Array) -> Label | None:
        key = id(array)
        if key not in self._labels:
            if key not in self._known and array.nbytes < _BYTES_WORTH_A_PARCEL:
                return None
            parcel = self._known.get(key) or Parcel(array)
            self.parcels.append(parcel)
            self._labels[key] = parcel.label()
        return self._labels[key]


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, shipment: Shipment) -> None:
        super().__init__(file, protocol=4)  # gives every small array memory of its own
        self._shipment = shipment

    def persistent_id(self, value: Any) -> Label | None:
        return self._shipment.label(value) if type(value) is np.ndarray else None
