"""Writes code that calls the C core: by name, so that a cached function can be linked."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types

from .._core.linking import constant, symbols
from .._core.source import GROUP, GROUP_BYTES
from .kinds import GENERATOR, SOURCE_FIELDS, Ours
from .patches import require_patches

WORD, STATUS, REAL = ir.IntType(64), ir.IntType(32), ir.DoubleType()
POSITION_FAULT = "a position must fit in an int64 here"

for _name, _address in symbols().items():
    binding.add_symbol(_name, _address)


def clock_in(module: Any) -> Any:
    """Return a pointer to the clock that tells stale views: see csrc/sources/assigning.c."""
    return module.globals.get("rund_clock") or ir.GlobalVariable(module, WORD, "rund_clock")


def tick(builder: Any) -> None:
    """Move that clock on."""
    builder.atomic_rmw("add", clock_in(builder.module), WORD(1), "monotonic")


class Code:
    """Writes the code for one operation on `value`, which is of one of our types."""

    def __init__(self, context: Any, builder: Any, kind: Ours, value: Any) -> None:
        require_patches()
        self.context, self.builder, self.kind, self.value = context, builder, kind, value
        self.fields = context.make_helper(builder, kind, value)

    def call(self, name: str, *arguments: Any, result: Any = STATUS, pure: bool = False) -> Any:
        """Call a function of the core. A `pure` one reads nothing that can change."""
        form = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, form, name)
        function.attributes.add("nounwind")
        if pure:
            function.attributes.add("readnone")
        return self.builder.call(function, arguments)

    def run(self, function: Callable[..., Any], form: Any, *values: Any) -> Any:
        """Compile a Python function with this signature, and call it."""
        return self.context.compile_internal(self.builder, function, form, values)

    def symbol(self, name: str) -> Any:
        """Return the address of some of the core's constant data."""
        if name not in self.builder.module.globals:
            ir.GlobalVariable(
                self.builder.module, ir.ArrayType(WORD, 0), name
            ).global_constant = True
        return self.builder.bitcast(self.builder.module.globals[name], WORD.as_pointer())

    def words(self, values: Sequence[Any]) -> Any:
        """Return a pointer to a copy of these on the stack."""
        copy = cgutils.alloca_once_value(
            self.builder, cgutils.pack_array(self.builder, values, WORD)
        )
        return self.builder.bitcast(copy, WORD.as_pointer())

    def word_at(self, address: Any, place: int) -> Any:
        """Return a pointer to the word that lies so many words from an address."""
        return self.builder.gep(self.builder.inttoptr(address, WORD.as_pointer()), [WORD(place)])

    def data_of(self, kind: Any, array: Any) -> Any:
        """Return the address of an array's first element."""
        data = self.context.make_array(kind)(self.context, self.builder, array).data
        return self.builder.ptrtoint(data, WORD)

    def start_view(self, view: Any, *, is_whole: bool = False) -> None:
        """Give a new view the time, and a word that says whether it has been used.

        A value has no memory of its own, so all the views from one place in the code share the
        word. It is later than the time of each of them that has been used. That can only make us
        refuse a stale view which Python would accept. The clock moves on as a call begins, so the
        views of earlier calls do not count.
        """
        builder, name = self.builder, self.builder.module.get_unique_name("rund_view_used")
        word = cgutils.add_global_variable(builder.module, WORD, name)
        word.linkage, word.initializer = "internal", WORD(0)
        view.used = builder.ptrtoint(word, WORD)
        view.time = WORD(2**63 - 2) if is_whole else builder.load(clock_in(builder.module))

    def was_used(self) -> Any:
        """Return whether this view, or a later one from its place in the code, has been used."""
        word = self.apart("flag", self.builder.load(self.word_at(self.fields.used, 0)))
        return self.builder.icmp_signed(">", word, self.fields.time)

    def apart(self, name: str, access: Any) -> Any:
        """Tell LLVM that a load or a store never meets one with another name, and return it.

        Otherwise that word would keep a tape from staying in registers through a loop.
        """
        module = self.builder.module
        kind = module.add_metadata([name, module.add_metadata(["rund-bitgen"]), WORD(0)])
        access.set_metadata("tbaa", module.add_metadata([kind, kind, WORD(0)]))
        return access

    def note_use(self) -> None:
        """Note a use. The word is read first, so that threads do not fight over it."""
        if self.kind != GENERATOR:
            builder = self.builder
            with cgutils.if_unlikely(builder, builder.not_(self.was_used())):
                later = builder.add(self.fields.time, WORD(1))
                self.apart("flag", builder.store(later, self.word_at(self.fields.used, 0)))

    def source(self, *, is_a_use: bool = True) -> Any:
        """Return a pointer to the `rund_source`."""
        if is_a_use:
            self.note_use()
        return self.words([getattr(self.fields, field) for field in SOURCE_FIELDS])

    def state(self) -> Any:
        """Return the address of a generator's engine, or of a single branch's x."""
        if self.kind == GENERATOR:
            return self.fields.engine
        self.note_use()
        builder, number = self.builder, self.fields.start
        group = builder.mul(builder.udiv(number, WORD(GROUP)), WORD(GROUP_BYTES))
        lane = builder.mul(builder.urem(number, WORD(GROUP)), WORD(8))
        return builder.add(self.fields.groups, builder.add(group, lane))

    def itself(self) -> Any:
        """Return a new reference to the value."""
        self.context.nrt.incref(self.builder, self.kind, self.value)
        return self.value

    def as_int64(self, kind: Any, number: Any) -> Any:
        """Return any integer as an int64."""
        word = self.context.cast(self.builder, number, kind, types.int64)
        if not kind.signed:
            wrapped = self.builder.icmp_signed("<", word, WORD(0))
            message = "a position, a distance or a count must fit in an int64 here"
            self.refuse_if(wrapped, ValueError, message)
        return word

    def allocate(self, kind: Ours, size: Any, message: str, closer: str = "") -> tuple[Any, Any]:
        """Return the fields of a new value that owns so many bytes, and their address.

        That is the start of a cache line, unless a function of the core is named to close it.
        """
        builder, nrt, new = (
            self.builder,
            self.context.nrt,
            self.context.make_helper(self.builder, kind),
        )
        if closer:
            form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, WORD, cgutils.voidptr_t])
            close = cgutils.get_or_insert_function(builder.module, form, closer)
            new.meminfo = nrt.meminfo_alloc_dtor_unchecked(builder, size, close)
        else:
            new.meminfo = nrt.meminfo_alloc_aligned_unchecked(builder, size, 64)
        self.refuse_if(cgutils.is_null(builder, new.meminfo), MemoryError, message)
        new.identity = builder.ptrtoint(new.meminfo, WORD)
        return new, builder.ptrtoint(nrt.meminfo_data(builder, new.meminfo), WORD)

    def refuse_if(self, condition: Any, error: type[Exception], message: str) -> None:
        """Raise if the condition holds."""
        with cgutils.if_unlikely(self.builder, condition):
            self.context.call_conv.return_user_exc(self.builder, error, (message,))

    def refuse_status(self, status: Any, name: str, error: type[Exception], message: str) -> None:
        """Raise if the status is RUND_<name>."""
        self.refuse_if(
            self.builder.icmp_signed("==", status, STATUS(constant(name))), error, message
        )

    def check(self, status: Any, bad_parameter: str = "", made: Sequence[Any] = ()) -> None:
        """Raise unless the status is RUND_OK. First release what was `made`: a type and a value."""
        with cgutils.if_unlikely(self.builder, cgutils.is_not_null(self.builder, status)):
            if made:
                self.context.nrt.decref(self.builder, *made)
            if bad_parameter:
                self.refuse_status(status, "BAD_PARAMETER", ValueError, bad_parameter)
            self.refuse_status(status, "NO_MEMORY", MemoryError, "there is no room for this draw")
            self.refuse_if(cgutils.true_bit, ValueError, POSITION_FAULT)
