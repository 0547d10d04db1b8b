# The declarations of cgene.h, which documents them. Use `from cgene cimport ...`.
from libc.stdint cimport int32_t, int64_t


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
