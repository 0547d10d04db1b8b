/* The profile is followed outwards by local climbs, from the furthest plausible point that the
 * search met. Where it falls too low, climbs from the search's other points check that no other
 * regime carries it further. */
#include "fitting/profile.h"

#define FIRST_STEP 0.1
#define PRECISION 1e-5 /* of an end's log */
#define NEARLY 5       /* a point this far below the interval may still lead into it */
#define NEARBY 3     /* if its place is this close; further starts are costly, and gained nothing */
#define ONE_REGIME 1 /* points whose log rates are this close lead to the same branch */
enum { MAX_REFINEMENTS = 40, MAX_REGIMES = 6 };

typedef struct walk {
    cgene_likelihood *likelihood;
    cgene_box box;
    int quantity, direction;
    double top, drop;
} walk;

cgene_box cgene_box_holding(cgene_box box, int quantity, double position)
{
    if (quantity != BURST_SIZE) {
        box.low[quantity] = box.high[quantity] = position;
        return box;
    }
    double low = box.low[K_OFF], high = box.high[K_OFF];
    box.tied = true, box.log_size = position;
    box.low[K_OFF] = cgene_clamp(box.low[K_SYN] - position, low, high);
    box.high[K_OFF] = cgene_clamp(box.high[K_SYN] - position, low, high);
    return box;
}

/* Places rise outwards, in either direction. */
static double place_of(const walk *self, const double *log_rate)
{
    return self->direction * (self->quantity == BURST_SIZE ? log_rate[K_SYN] - log_rate[K_OFF]
                                                           : log_rate[self->quantity]);
}

static double last_place(const walk *self)
{
    const double *far = self->direction > 0 ? self->box.high : self->box.low,
                 *near = self->direction > 0 ? self->box.low : self->box.high;
    return place_of(self, (double[]){far[K_ON], (self->quantity == BURST_SIZE ? near : far)[K_OFF],
                                     far[K_SYN], far[MATURATION]});
}

/* Positive outside the interval. The root of the drop is nearly straight. */
static double excess(const walk *self, const cgene_point *point)
{
    return sqrt(fmax(self->top - point->value, 0)) - sqrt(self->drop);
}

/* Climbs at `place`, from the line through two points of the profile. */
static cgene_point climb_at(const walk *self, double place, const cgene_point *a,
                            const cgene_point *b)
{
    cgene_box box = cgene_box_holding(self->box, self->quantity, self->direction * place);
    double from = place_of(self, a->log_rate), span = place_of(self, b->log_rate) - from;
    /* A rival that is nowhere near only sets how exactly the climb settles. */
    cgene_point point = {.value = -INFINITY}, rival = {{INFINITY}, self->top};
    for (int i = 0; i < RATES; i++) {
        double slope = fabs(span) > PRECISION ? (b->log_rate[i] - a->log_rate[i]) / span : 0;
        double most = 1 + fabs(place - from),
               move = cgene_clamp(slope * (place - from), -most, most);
        point.log_rate[i] = cgene_clamp(a->log_rate[i] + move, box.low[i], box.high[i]);
    }
    if (box.tied) point.log_rate[K_SYN] = point.log_rate[K_OFF] + box.log_size;
    cgene_climb(self->likelihood, &box, &rival, &point);
    return point;
}

/* Returns the place at which the profile crosses between two points, and moves `inside` close to
 * it. Regula falsi, with the Illinois rule. */
static double find_crossing(const walk *self, cgene_point *inside, cgene_point *outside)
{
    double below = excess(self, inside), above = excess(self, outside),
           place = place_of(self, inside->log_rate);
    cgene_point point = *inside;
    for (int i = 0, last_side = 0; i < MAX_REFINEMENTS; i++) {
        double low = place_of(self, inside->log_rate), high = place_of(self, outside->log_rate),
               before = place;
        place = low + (high - low) * (isinf(above) ? 0.5 : below / (below - above));
        if (i && fabs(place - before) < PRECISION) break;
        point = climb_at(self, place, inside, outside);
        int side = excess(self, &point) > 0 ? 1 : -1;
        if (side > 0)
            *outside = point, above = excess(self, &point), below /= last_side > 0 ? 2 : 1;
        else
            *inside = point, below = excess(self, &point), above /= last_side < 0 ? 2 : 1;
        last_side = side;
    }
    *inside = point;
    return isinf(outside->value) ? INFINITY : place; /* too costly to follow, so not known to end */
}

/* Bursts that are far larger than any count change the likelihood only as the log of their log, so
 * the data set no useful end beyond them. They are also costly. */
static bool has_unseen_bursts(const walk *self, const cgene_point *point)
{
    const cgene_histogram *histogram = self->likelihood->histogram;
    double size = exp(point->log_rate[K_SYN]) /
                  (exp(point->log_rate[K_OFF]) + 1 / fmin(1, self->likelihood->t));
    return size * histogram->capture[0] > 100 * (double)(histogram->top + histogram->precursor_top);
}

/* Moves `inside` outwards along its own branch. Returns where that leaves the interval, or
 * infinity. */
static double follow(const walk *self, cgene_point *inside)
{
    cgene_point before = *inside;
    double last = last_place(self);
    for (double step = FIRST_STEP; place_of(self, inside->log_rate) < last - PRECISION; step *= 3) {
        cgene_point next =
            climb_at(self, fmin(place_of(self, inside->log_rate) + step, last), inside, &before);
        if (excess(self, &next) > 0) return find_crossing(self, inside, &next);
        if (self->direction > 0 && (self->quantity == K_SYN || self->quantity == BURST_SIZE) &&
            has_unseen_bursts(self, &next))
            break;
        before = *inside, *inside = next;
    }
    return INFINITY;
}

/* Whether the profile fell only because another rate met its bound: with wider bounds, it is
 * still plausible so much `further` out. */
static bool ends_at_a_bound(walk self, const cgene_point *point, double further)
{
    bool bounded = false;
    for (int i = 0; i < RATES; i++) {
        if (self.box.low[i] == self.box.high[i]) continue;
        bounded |= point->log_rate[i] < self.box.low[i] + FIRST_STEP ||
                   point->log_rate[i] > self.box.high[i] - FIRST_STEP;
    }
    self.box = cgene_box_widened(self.box);
    /* A step further along each ridge of the model: slower switching, or briefer bursts. */
    static const double RIDGES[][RATES] = {{0, 0, 0, 0}, {-1, -1, 0, 0}, {0, 1, 1, 0}};
    for (size_t ridge = 0; bounded && ridge < 3; ridge++) {
        cgene_point along = *point;
        for (int i = 0; i < RATES; i++) along.log_rate[i] += RIDGES[ridge][i];
        double place = place_of(&self, point->log_rate);
        if (ridge && place_of(&self, along.log_rate) < place + 0.5) continue;
        cgene_point beyond = climb_at(&self, place + further, point, &along);
        if (excess(&self, &beyond) <= 0) return true;
    }
    return false;
}

/* Moves `inside` to a plausible point just past `place` in another regime, if there is one. */
static bool finds_regime(const walk *self, const cgene_optimum *best, double place,
                         cgene_point *inside)
{
    for (size_t i = 0; i < best->climbs; i++) {
        const cgene_point *end = best->end + i;
        bool skipped = !(self->top - end->value < self->drop + NEARLY) ||
                       cgene_are_close(end, &best->point, ONE_REGIME);
        skipped |= fabs(place_of(self, end->log_rate) - place) > NEARBY;
        for (size_t j = 0; j < i; j++) skipped |= cgene_are_close(end, best->end + j, ONE_REGIME);
        if (skipped) continue;
        cgene_point other =
            climb_at(self, fmin(place + 100 * PRECISION, last_place(self)), end, end);
        if (excess(self, &other) <= 0) return *inside = other, true;
    }
    return false;
}

/* A Poisson law is the limit of a gene that never turns off, and of one that switches ever faster.
 */
static bool leaves_switching_open(const walk *self)
{
    for (int i = 0; i < (self->likelihood->histogram->precursors ? RATES : MATURATION); i++)
        if (self->box.low[i] == self->box.high[i]) return false;
    return self->quantity != K_SYN && self->quantity != MATURATION &&
           self->top - self->likelihood->histogram->poisson <= self->drop;
}

double cgene_profile_end(cgene_likelihood *likelihood, const cgene_box *box,
                         const cgene_optimum *best, int quantity, int direction, double drop)
{
    walk self = {likelihood, *box, quantity, direction, best->point.value, drop}, back = self;
    back.direction = -direction;
    if (last_place(&self) + last_place(&back) <= 0)
        return direction * last_place(&self); /* it is held */
    if (!(likelihood->histogram->top + likelihood->histogram->precursor_top) ||
        leaves_switching_open(&self))
        return direction * INFINITY;
    cgene_point inside = best->point;
    for (const cgene_point *end = best->end; end < best->end + best->climbs; end++)
        if (excess(&self, end) <= 0 &&
            place_of(&self, end->log_rate) > place_of(&self, inside.log_rate))
            inside = *end;
    double place = follow(&self, &inside);
    for (int regime = 0;
         regime < MAX_REGIMES && isfinite(place) && finds_regime(&self, best, place, &inside);
         regime++)
        place = follow(&self, &inside);
    return direction *
           (isinf(place) || ends_at_a_bound(self, &inside,
                                            fmin(1, place - place_of(&self, best->point.log_rate)))
                ? INFINITY
                : place);
}
