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
        CGENE_UNSUPPORTED

    const char *cgene_status_message(cgene_status status)

    ctypedef struct cgene_experiment:
        pass

    ctypedef enum cgene_rate:
        CGENE_MRNA_DECAY
        CGENE_TRANSLATION
        CGENE_PROTEIN_DECAY
        CGENE_DELAY
        CGENE_MATURATION
        CGENE_PRECURSOR_DECAY
        CGENE_DISCRETE_PROTEIN
        CGENE_DIMERIZATION

    ctypedef struct cgene_state:
        int32_t promoter
        int64_t mrna
        double protein

    ctypedef enum cgene_query:
        CGENE_CDF
        CGENE_QUANTILE
        CGENE_MEAN_AND_VARIANCE

    ctypedef int (*cgene_distribution)(
        void *data, cgene_query query, size_t count, double *values) noexcept nogil

    cgene_status cgene_experiment_create(size_t states, cgene_experiment **experiment)
    void cgene_experiment_free(cgene_experiment *experiment)
    const char *cgene_experiment_refusal(const cgene_experiment *experiment)
    cgene_status cgene_experiment_set_switching(
        cgene_experiment *experiment, const double *switching)
    cgene_status cgene_experiment_set_transcription(
        cgene_experiment *experiment, const double *transcription)
    cgene_status cgene_experiment_set_rate(
        cgene_experiment *experiment, cgene_rate rate, double value)
    cgene_status cgene_experiment_change_at(cgene_experiment *experiment, double time)

    ctypedef int (*cgene_rates_at)(void *data, double t, cgene_experiment *gene) noexcept nogil

    cgene_status cgene_experiment_vary(
        cgene_experiment *experiment, cgene_rates_at rates_at, void *data, double until,
        size_t break_count, const double *breaks)
    cgene_status cgene_experiment_in_steps(
        cgene_experiment *experiment, size_t count, const double *times, double tolerance)

    cgene_status cgene_experiment_regulate(
        cgene_experiment *experiment, size_t source, size_t from_state, size_t to_state,
        double fold, double threshold, double hill)
    cgene_status cgene_experiment_set_start(cgene_experiment *experiment, const cgene_state *start)
    cgene_status cgene_experiment_set_steady_start(cgene_experiment *experiment)
    cgene_status cgene_experiment_set_promoter_table(
        cgene_experiment *experiment, const double *probabilities)
    cgene_status cgene_experiment_set_mrna_table(
        cgene_experiment *experiment, int64_t lowest, size_t count, const double *probabilities)
    cgene_status cgene_experiment_set_mrna_poisson(
        cgene_experiment *experiment, int64_t lowest, double mean)
    cgene_status cgene_experiment_set_protein_table(
        cgene_experiment *experiment, size_t count, const double *levels,
        const double *probabilities)
    cgene_status cgene_experiment_set_protein_distribution(
        cgene_experiment *experiment, cgene_distribution distribution, void *data, int whole_steps)

    ctypedef struct cgene_summary:
        double mrna_mean
        double mrna_var
        double protein_mean
        double protein_var
        double covariance

    ctypedef enum cgene_stage:
        CGENE_NASCENT
        CGENE_PRECURSOR
        CGENE_MRNA

    cgene_status cgene_experiment_set_species(cgene_experiment *experiment, unsigned species)
    cgene_status cgene_experiment_mrna(
        cgene_experiment *experiment, double t, size_t counts, double *joint)
    cgene_status cgene_experiment_mrna_log_pmf(
        cgene_experiment *experiment, double t, size_t counts, double *log_pmf)
    cgene_status cgene_experiment_log_probabilities(
        cgene_experiment *experiment, double t, double capture, size_t size, const int64_t *counts,
        const int32_t *states, double *logs)
    cgene_status cgene_experiment_joint(
        cgene_experiment *experiment, double t, const unsigned *species, const size_t *counts,
        double *table)
    cgene_status cgene_experiment_joint_log_probabilities(
        cgene_experiment *experiment, double t, const unsigned *species, const double *capture,
        size_t size, const int64_t *first, const int64_t *second, const int32_t *states,
        double *logs)
    cgene_status cgene_experiment_stage_moments(
        cgene_experiment *experiment, double t, cgene_stage stage, double *mean, double *variance)
    cgene_status cgene_experiment_moments(
        cgene_experiment *experiment, double t, cgene_summary *moments, double *occupancy)
    cgene_status cgene_experiment_mrna_autocovariance(
        cgene_experiment *experiment, double s, double t, double *covariance)

    ctypedef struct cgene_law:
        pass

    cgene_status cgene_experiment_protein(
        cgene_experiment *experiment, double t, double tolerance, cgene_law **law)
    void cgene_law_free(cgene_law *law)
    double cgene_law_cdf(const cgene_law *law, double level)
    double cgene_law_pdf(const cgene_law *law, double level)
    double cgene_law_ppf(const cgene_law *law, double probability)
    double cgene_law_error(const cgene_law *law)
    size_t cgene_law_atoms(const cgene_law *law, const double **atoms)

    ctypedef enum cgene_rule:
        CGENE_RECTANGLE
        CGENE_TRAPEZOID

    cgene_status cgene_experiment_enumerate(
        cgene_experiment *experiment, double t, size_t steps, size_t cutoff, cgene_rule rule,
        double prune, size_t count, const double *levels, double *cdf)

    ctypedef struct cgene_fit:
        pass

    ctypedef enum cgene_parameter:
        CGENE_K_ON
        CGENE_K_OFF
        CGENE_K_SYN
        CGENE_K_MATURATION

    cgene_status cgene_fit_create(size_t cells, const double *counts, cgene_fit **fit)
    void cgene_fit_free(cgene_fit *fit)
    cgene_status cgene_fit_set_capture(cgene_fit *fit, const double *capture)
    cgene_status cgene_fit_set_precursor(cgene_fit *fit, const double *counts, double share)
    cgene_status cgene_fit_set_copies(cgene_fit *fit, size_t copies)
    cgene_status cgene_fit_set_bounds(
        cgene_fit *fit, cgene_parameter parameter, double low, double high)
    cgene_status cgene_experiment_fit(cgene_experiment *experiment, double t, cgene_fit *fit)
    double cgene_fit_value(const cgene_fit *fit, cgene_parameter parameter)
    double cgene_fit_log_likelihood(const cgene_fit *fit)
    int cgene_fit_is_identifiable(const cgene_fit *fit, cgene_parameter parameter)

    cgene_status cgene_kummer_m(double a, double b, double z, double *value)
    cgene_status cgene_kummer_m_complex(double a, double b, const double *z, double *value)

    ctypedef struct cgene_cells:
        pass

    enum: CGENE_MAX_CELLS

    ctypedef enum cgene_sampler:
        CGENE_GILLESPIE
        CGENE_TAU_LEAP
        CGENE_CONDITIONAL

    cgene_status cgene_experiment_cells(
        cgene_experiment *experiment, size_t count, size_t capacity, uint64_t seed,
        cgene_sampler sampler, double step, cgene_cells **cells)
    cgene_status cgene_mixture_cells(
        size_t components, cgene_experiment **experiments, const double *weights, size_t count,
        size_t capacity, uint64_t seed, cgene_sampler sampler, double step, cgene_cells **cells)
    const char *cgene_cells_refusal(const cgene_cells *cells)
    cgene_status cgene_network_cells(
        size_t genes, cgene_experiment **experiments, size_t count, size_t capacity, uint64_t seed,
        cgene_cells **cells)
    cgene_cells *cgene_cells_gene(cgene_cells *cells, size_t gene)
    void cgene_cells_free(cgene_cells *cells)
    cgene_status cgene_cells_advance(cgene_cells *cells, double dt)
    cgene_status cgene_cells_reserve(cgene_cells *cells, size_t nascent)

    size_t cgene_cells_count(const cgene_cells *cells)
    size_t cgene_cells_capacity(const cgene_cells *cells)
    double cgene_cells_time(const cgene_cells *cells)
    int32_t *cgene_cells_promoter(cgene_cells *cells)
    int64_t *cgene_cells_mrna(cgene_cells *cells)
    double *cgene_cells_protein(cgene_cells *cells)
    const int64_t *cgene_cells_nascent(cgene_cells *cells)
    int64_t *cgene_cells_precursor(cgene_cells *cells)

    ctypedef struct cgene_rates:
        double *switching
        double *transcription
        double *mrna_decay
        double *translation
        double *protein_decay

    cgene_status cgene_cells_rates(cgene_cells *cells, cgene_rates *rates)
    cgene_status cgene_cells_rate(cgene_cells *cells, cgene_rate rate, double **values)

    cgene_status cgene_cells_divide(cgene_cells *cells, size_t parent, double share)
    cgene_status cgene_cells_remove(cgene_cells *cells, size_t count, const size_t *indices)

    cgene_status cgene_cells_copy(const cgene_cells *cells, cgene_cells **copy)
    size_t cgene_cells_saved_size(const cgene_cells *cells)
    cgene_status cgene_cells_save(const cgene_cells *cells, size_t size, void *bytes)
    cgene_status cgene_cells_restore(size_t size, const void *bytes, cgene_cells **cells)

    ctypedef struct cgene_gene:
        size_t states
        const double *switching
        const double *transcription
        double mrna_decay
        double translation
        double protein_decay

    ctypedef struct cgene_cells_options:
        uint64_t seed
        cgene_state start
        int steady_state
        size_t capacity
        cgene_sampler sampler
        double step

    cgene_status cgene_mrna_distribution(
        const cgene_gene *gene, double t, const cgene_state *start, size_t counts, double *joint)
    cgene_status cgene_protein_cdf(
        const cgene_gene *gene, double t, const cgene_state *start, double tolerance,
        size_t count, const double *levels, double *cdf, double *error)
    cgene_status cgene_moments(
        const cgene_gene *gene, double t, const cgene_state *start, cgene_summary *moments)
    cgene_status cgene_cells_create(
        const cgene_gene *gene, size_t count, const cgene_cells_options *options,
        cgene_cells **cells)
    cgene_status cgene_cells_set_gene(cgene_cells *cells, const cgene_gene *gene)
