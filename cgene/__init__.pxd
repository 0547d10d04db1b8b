# The declarations of cgene.h, which documents them. Use `from cgene cimport ...`.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "cgene.h" nogil:
    const char *CGENE_VERSION
    enum: CGENE_MAX_STATES

    ctypedef enum cgene_status:
        CGENE_OK
        CGENE_BAD_ARGUMENT
        CGENE_BAD_RATE
        CGENE_NO_MEMORY
        CGENE_LIMIT
        CGENE_NO_STEADY_STATE
        CGENE_INACCURATE
        CGENE_INTERRUPTED
        CGENE_NEWER_FORMAT

    const char *cgene_status_message(cgene_status status)

    ctypedef struct cgene_gene:
        size_t states
        const double *switching
        const double *transcription
        double mrna_decay
        double translation
        double protein_decay

    ctypedef struct cgene_state:
        int32_t promoter
        int64_t mrna
        double protein

    cgene_status cgene_kummer_m(double a, double b, double z, double *value)
    cgene_status cgene_kummer_m_complex(double a, double b, const double *z, double *value)

    cgene_status cgene_mrna_distribution(
        const cgene_gene *gene, double t, const cgene_state *start, size_t counts, double *joint)
    cgene_status cgene_protein_cdf(
        const cgene_gene *gene, double t, const cgene_state *start, double tolerance,
        size_t count, const double *levels, double *cdf, double *error)

    ctypedef struct cgene_summary:
        double mrna_mean
        double mrna_var
        double protein_mean
        double protein_var
        double covariance

    cgene_status cgene_moments(
        const cgene_gene *gene, double t, const cgene_state *start, cgene_summary *moments)

    ctypedef struct cgene_cells:
        pass

    enum: CGENE_MAX_CELLS

    ctypedef enum cgene_sampler:
        CGENE_GILLESPIE
        CGENE_TAU_LEAP
        CGENE_CONDITIONAL

    ctypedef struct cgene_cells_options:
        uint64_t seed
        cgene_state start
        int steady_state
        size_t capacity
        cgene_sampler sampler
        double step

    cgene_status cgene_cells_create(
        const cgene_gene *gene, size_t count, const cgene_cells_options *options,
        cgene_cells **cells)
    void cgene_cells_free(cgene_cells *cells)
    cgene_status cgene_cells_advance(cgene_cells *cells, double dt)

    size_t cgene_cells_count(const cgene_cells *cells)
    size_t cgene_cells_capacity(const cgene_cells *cells)
    double cgene_cells_time(const cgene_cells *cells)
    int32_t *cgene_cells_promoter(cgene_cells *cells)
    int64_t *cgene_cells_mrna(cgene_cells *cells)
    double *cgene_cells_protein(cgene_cells *cells)

    ctypedef struct cgene_rates:
        double *switching
        double *transcription
        double *mrna_decay
        double *translation
        double *protein_decay

    cgene_status cgene_cells_set_gene(cgene_cells *cells, const cgene_gene *gene)
    cgene_status cgene_cells_rates(cgene_cells *cells, cgene_rates *rates)

    cgene_status cgene_cells_divide(cgene_cells *cells, size_t parent, double share)
    cgene_status cgene_cells_remove(cgene_cells *cells, size_t count, const size_t *indices)

    cgene_status cgene_cells_copy(const cgene_cells *cells, cgene_cells **copy)
    size_t cgene_cells_saved_size(const cgene_cells *cells)
    cgene_status cgene_cells_save(const cgene_cells *cells, size_t size, void *bytes)
    cgene_status cgene_cells_restore(size_t size, const void *bytes, cgene_cells **cells)
