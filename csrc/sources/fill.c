/* Finds the slots of a request's elements, and shares the elements among threads. */
#include <stdlib.h>

#include "workspace.h"

enum {
    FEW = 12,      /* values, for which a batch's set-up would cost more than it saves */
    TILE = 1 << 15 /* values */
};

/* Branches that give a few slots each pass them as they go. All else moves afterwards. */
static bool moves_as_it_goes(const rund_source *source, size_t each) {
    return source->groups && each <= RUND_BATCH / 2;
}

/* A copy that faces forwards, at the start of the next block of `count` slots. */
static rund_engine start_of_block(rund_engine engine, size_t count) {
    if (engine.direction < 0) {
        rund_reverse(&engine);
        rund_shift(&engine, -(int64_t)count);
    }
    return engine;
}

/* One thread's share of the work. */
typedef struct {
    rund_workspace *workspace;
    const rund_source *source;
    rund_engine cursor; /* on a tape or a chunk: short jumps cost less than long ones */
    int64_t at;         /* the cursor's slot in the block */
    rund_status status;
} thread_share;

/* Writes elements [start, start + total) to `out`. */
static void fill_range(thread_share *share, size_t start, size_t total, char *out) {
    const rund_source *source = share->source;
    const rund_request *request = share->workspace->reader.request;
    size_t each = rund_slots_each(source, request->total);
    if (moves_as_it_goes(source, each)) {
        if (!rund_fill_from_branches(share->workspace, source, each, start, total, out))
            share->status = RUND_BAD_POSITION;
        return;
    }
    for (size_t end = start + total, count; start < end && !share->workspace->refused;
         start += count) {
        size_t run = start / each;
        int64_t slot = (int64_t)(start % each);
        if (source->groups) {
            share->cursor = start_of_block(
                rund128_from_tape(rund_branch_load(rund_branch_in_view(source, run))), each);
            share->at = 0;
        } else if (source->indices) {
            slot += source->indices[run];
        }
        count = rund_min(end - start, each - start % each);
        rund_shift(&share->cursor, slot - share->at);
        rund_fill_from_engine(share->workspace, &share->cursor, start, count, out);
        share->at = slot + (int64_t)count;
        out += count * request->size;
    }
}

/* Copies `height` rows of a tile, from column `first` on, into a Fortran-ordered array. */
RUND_INLINE void transpose(const char *tile, size_t pitch, size_t height, size_t first,
                           size_t width, const rund_layout *columns, size_t size, char *out) {
    ptrdiff_t index[RUND_MOST_AXES], offset = rund_locate(columns, first, index);
    for (size_t column = 0; column < width; column++) {
        for (size_t row = 0; row < height; row++)
            memcpy(out + offset + row * size, tile + (row * pitch + column) * size, size);
        offset += rund_step_along(columns, columns->rank - 1, index);
    }
}

/* Slots run along a row, and a Fortran-ordered array's memory runs down a column. So fill a tile
   of several rows at a time, and write it out in whole cache lines. */
static void fill_rows(thread_share *share, size_t top, size_t bottom, char *tile) {
    const rund_request *request = share->workspace->reader.request;
    size_t size = request->size, columns = request->total / request->rows;
    bool slow_jumps = share->source->engine && share->source->engine->table;
    size_t most_width = rund_min(columns, slow_jumps ? TILE : TILE / (256 / size));
    /* Rows a power of two apart would compete for the same few cache lines. */
    size_t pitch = most_width < columns ? most_width + 16 : columns;
    for (size_t row = top, height; row < bottom; row += height) {
        height = rund_min(bottom - row, TILE / most_width);
        for (size_t column = 0, width; column < columns; column += width) {
            width = rund_min(columns - column, most_width);
            if (width == columns)
                fill_range(share, row * columns, height * columns, tile);
            else
                for (size_t i = 0; i < height; i++)
                    fill_range(share, (row + i) * columns + column, width, tile + i * pitch * size);
            char *out = request->out + row * size;
            if (size == 8)
                transpose(tile, pitch, height, column, width, &request->columns, 8, out);
            else
                transpose(tile, pitch, height, column, width, &request->columns, 4, out);
        }
    }
}

/* What all the threads of one fill have in common. */
typedef struct {
    const rund_source *source;
    const rund_request *request;
    size_t threads;
    rund_mode mode;
    rund_workspace *workspaces;
    char *tiles;
    rund_engine start; /* of a tape's block or a chunk's, facing forwards */
    rund_u128 end;     /* x and y where the first thread left off */
    rund_status statuses[RUND_MOST_THREADS];
} fill_plan;

enum { TILE_BYTES = (TILE + 1024) * sizeof(rund_value) }; /* with room for the rows' padding */

static void fill_share(void *argument, size_t number) {
    fill_plan *plan = argument;
    const rund_source *source = plan->source;
    const rund_request *request = plan->request;
    thread_share share;
    share.workspace = &plan->workspaces[number];
    rund_workspace_open(share.workspace, request, plan->mode);
    share.source = source;
    share.at = 0;
    share.status = RUND_OK;
    if (source->engine)
        share.cursor = plan->start;

    size_t each = rund_slots_each(source, request->total);
    size_t unit = request->rows                    ? request->total / request->rows
                  : moves_as_it_goes(source, each) ? each
                                                   : 1;
    size_t units = request->total / unit, units_each = (units + plan->threads - 1) / plan->threads;
    size_t first = rund_min(number * units_each, units), last = rund_min(first + units_each, units);
    if (request->rows)
        fill_rows(&share, first, last, plan->tiles + number * TILE_BYTES);
    else
        fill_range(&share, first * unit, (last - first) * unit,
                   request->out + first * unit * request->size);
    plan->statuses[number] = share.workspace->refused ? RUND_BAD_PARAMETER : share.status;
    if (source->engine && !number)
        plan->end = rund128_state(&share.cursor);
}

/* Draws at most FEW values directly from the engine. */
static rund_status fill_few(rund_engine *engine, const rund_request *request) {
    const rund_row *row = request->row;
    size_t total = request->total;
    rund_value p[3][FEW], values[FEW];
    bool has_arrays = false;
    for (int j = 0; j < 3; j++) {
        if (request->operands[j].data) {
            rund_gather(&request->operands[j], 0, total, p[j]);
            has_arrays = true;
        }
    }
    for (size_t drawn = 0; drawn < total; drawn++) {
        size_t i = engine->direction > 0 ? drawn : total - 1 - drawn;
        rund_value own[3];
        for (int j = 0; j < 3; j++)
            own[j] = request->operands[j].data ? p[j][i] : request->operands[j].number;
        bool valid = !has_arrays || rund_is_valid(row, own);
        if (valid)
            values[i] = rund_draw_valid(row, engine, own);
        if (!RUND_LIKELY(valid && (values[i].integer != -1 || !rund_has_weights(row)))) {
            rund_pass(engine, -(int64_t)(drawn + valid));
            return RUND_BAD_PARAMETER;
        }
    }
    rund_deliver(request, values, total, request->out);
    return RUND_OK;
}

/* With no further jump where the fill has been to the right place already. */
static void pass_block(rund_engine *engine, fill_plan *plan) {
    int64_t total = (int64_t)plan->request->total;
    if (engine->direction < 0) {
        rund_shift(&plan->start, -1);
        plan->end = rund128_state(&plan->start);
    } else if (plan->threads > 1 || plan->request->rows) {
        rund_pass(engine, total);
        return;
    }
    rund128_set(engine, plan->end);
    engine->odometer += total;
}

/* Swaps the memory of one workspace, or NULL, for what an earlier call left. Asking malloc for it
   would add a fifth to a small call. */
static char *swap_kept(char *memory) {
#ifdef RUND_GNU_C
    static char *kept;
    return __atomic_exchange_n(&kept, memory, __ATOMIC_ACQ_REL);
#else
    return memory;
#endif
}

size_t rund_useful_threads(const rund_request *request) {
    return rund_min(request->total >> (request->row->basic ? 18 : 16), RUND_MOST_THREADS);
}

static rund_status fill_values(const rund_source *source, const rund_request *request,
                               size_t workers, rund_runner *runner) {
    size_t total = request->total, each = rund_slots_each(source, total);
    bool is_generator = source->engine && !source->indices;
    if (is_generator && total <= FEW && !request->rows)
        return fill_few(source->engine, request);
    fill_plan plan;
    plan.source = source;
    plan.request = request;
    if (source->engine)
        plan.start = start_of_block(*source->engine, total);
    plan.mode = rund_current_mode(); /* which a new thread need not inherit */
    plan.threads =
        plan.mode == RUND_DEFAULT_MODE ? rund_min(workers, rund_useful_threads(request)) : 1;
    plan.threads += !plan.threads;
    bool is_usual = plan.threads == 1 && !request->rows;
    char *memory = is_usual ? swap_kept(NULL) : NULL;
    if (!memory)
        memory =
            malloc(64 + plan.threads * (sizeof(rund_workspace) + (request->rows ? TILE_BYTES : 0)));
    if (!memory)
        return RUND_NO_MEMORY;
    plan.workspaces = (rund_workspace *)(memory + (0 - (uintptr_t)memory) % 64);
    plan.tiles = (char *)(plan.workspaces + plan.threads);
    if (plan.threads > 1)
        runner(fill_share, &plan, plan.threads);
    else
        fill_share(&plan, 0);
    free(is_usual ? swap_kept(memory) : memory);

    for (size_t number = 0; number < plan.threads; number++) {
        if (plan.statuses[number]) {
            if (moves_as_it_goes(source, each))
                rund_give_back(source, &(int64_t){(int64_t)each}, 0);
            return plan.statuses[number];
        }
    }
    if (is_generator)
        pass_block(source->engine, &plan);
    else if (source->groups && !moves_as_it_goes(source, each))
        return rund_move(source, RUND_ADVANCE, &(int64_t){(int64_t)each}, 0);
    return RUND_OK;
}

RUND_NOINLINE static rund_status fill_by_weights(const rund_source *source,
                                                 const rund_request *request, size_t workers,
                                                 rund_runner *runner) {
    rund_request summed;
    void *memory = NULL;
    rund_status status = rund_sum_weights(request, &summed, &memory);
    if (!status)
        status = fill_values(source, memory ? &summed : request, workers, runner);
    free(memory);
    return status;
}

rund_status rund_fill(const rund_source *source, const rund_request *request, size_t workers,
                      rund_runner *runner) {
    if (!request->total)
        return RUND_OK;
    return (rund_has_weights(request->row) ? fill_by_weights : fill_values)(source, request,
                                                                            workers, runner);
}

rund_status rund_draw_values(const rund_source *source, const rund_distribution *distribution,
                             const rund_value *parameters, size_t total, size_t size, void *out,
                             size_t rank, const int64_t *lengths, const int64_t *strides) {
    rund_request request;
    rund_request_open(&request, rund_row_of(distribution));
    for (int j = 0; j < 3; j++)
        request.operands[j].number = parameters[j];
    if (rank) {
        rund_operand *rows = &request.operands[0];
        *rows = (rund_operand){.data = (const char *)(uintptr_t)parameters->word,
                               .type = RUND_ADDRESSES};
        for (size_t axis = 0; axis < rank; axis++)
            rund_layout_append(&rows->layout, (ptrdiff_t)lengths[axis], (ptrdiff_t)strides[axis]);
    }
    request.total = total;
    request.size = size;
    request.out = out;
    /* As in NumPy, `integers` does not look at the bounds of an empty result. */
    if (!rund_numbers_are_valid(&request) && (total || request.row->basic != RUND_INTEGERS))
        return RUND_BAD_PARAMETER;
    return rund_fill(source, &request, 1, NULL);
}
