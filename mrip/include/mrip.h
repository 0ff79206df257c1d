/* mrip.h: report a C or C++ simulation's observations to mrip. C99, with no library to link.
 *
 *     cc -O2 -I"$(mrip include-dir)" sim.c
 *
 * uint64_t mrip_seed(void)                              for other generators; below 2^53
 * double   mrip_uniform(void)                           in (0, 1), from xoshiro256++
 * double   mrip_param(name, otherwise)                  one of the run's `params`
 * void     mrip_observe(name, value)
 * void     mrip_observe_at(name, value, now)
 * void     mrip_level(name, value, now)                 the value holds from `now` on
 * void     mrip_regenerate(void)
 *
 * Under mrip, each observation is in shared memory when the call returns, and the program may print what it
 * likes. Without mrip, and on Windows, the calls print the text protocol. Any number of source files may
 * include this one. One process may report, and one may draw; its threads must take turns. Otherwise the run fails.
 * Each further program that a script runs gets a seed and random numbers of its own.
 */
#ifndef MRIP_H
#define MRIP_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(__GNUC__) && !defined(_WIN32)
#include <poll.h>
#include <sys/mman.h>
#define MRIP_HAS_CHANNEL_ 1
#if defined(__STRICT_ANSI__) && !defined(__cplusplus)
extern int(fileno)(FILE *);
#endif
#endif

/* <string.h> would take names such as `index` from the program. */
#ifdef __GNUC__
#define MRIP_STRING_(function) __builtin_##function
#define MRIP_ONCE_ __attribute__((weak))
#define MRIP_RARE_ static __attribute__((noinline, unused))
#else
#include <string.h>
#define MRIP_STRING_(function) function
#define MRIP_ONCE_ __declspec(selectany)
#define MRIP_RARE_ static
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The shared file is a page of counters, a table of names, and a ring of 64-bit words. A word is a number, or
 * a tag: a NaN that says of which output, and of what kind, the numbers after it are. */
#define MRIP_MAGIC_ UINT64_C(0x3168632d7069726d)
enum { MRIP_ATTACHED_ = 1, MRIP_NAMED_, MRIP_CLASH_, MRIP_REPORTER_, MRIP_NAMING_, MRIP_FAMILIES_ };
enum { MRIP_HEAD_ = 8, MRIP_LIMIT_ = 16, MRIP_REPORTING_TURNS_ = 24, MRIP_DRAWING_TURNS_ = 256 };
enum { MRIP_PROCESSES_REPORT_ = 1, MRIP_PROCESSES_DRAW_, MRIP_THREADS_OVERLAP_ };
enum { MRIP_PAGE_ = 4096, MRIP_NAMES_ = 1280, MRIP_NAME_BYTES_ = 208, MRIP_LONGEST_ = 200, MRIP_WORDS_ = 1 << 18 };
enum { MRIP_PLAIN_ = 0xFFF9, MRIP_TIMED_, MRIP_LEVEL_, MRIP_MARK_ };
enum { MRIP_SLOTS_ = 4096 };

struct mrip_state_ {
    uint64_t generator[4], mirror, seed;
    uint64_t *counters, *ring;
    uint64_t head, limit;
    char *names;
    const char *name; /* of the latest tag */
    int kind, begun;
    uint16_t slots[MRIP_SLOTS_]; /* a hash table of names, counted from 1 */
};
#ifdef __GNUC__
MRIP_ONCE_ struct mrip_state_ mrip_1_;
#else
MRIP_ONCE_ struct mrip_state_ mrip_1_ = {0};
#endif

MRIP_RARE_ void mrip_fail_(const char *what, const char *name) {
    fprintf(stderr, "mrip.h: %s: '%.300s'\n", what, name);
    exit(2);
}

static inline uint64_t mrip_splitmix_(uint64_t *state) {
    uint64_t z = *state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

/* Where a name is in the hash table, or would go. Its role is 'o' for an output, and 'p' for a parameter. */
static inline uint16_t *mrip_slot_(char role, const char *name) {
    struct mrip_state_ *own = &mrip_1_;
    uint32_t hash = (uint32_t)role;
    const char *letter, *entry;
    for (letter = name; *letter; letter++) hash = (hash ^ (unsigned char)*letter) * 16777619u;
    for (hash >>= 8;; hash++) {
        uint16_t *slot = &own->slots[hash % MRIP_SLOTS_];
        if (!*slot) return slot;
        entry = own->names + (*slot - 1) * MRIP_NAME_BYTES_;
        if (entry[0] == role && !MRIP_STRING_(memcmp)(entry + 1, name, (size_t)(letter - name) + 1)) return slot;
    }
}

#ifdef MRIP_HAS_CHANNEL_
static inline void mrip_attach_(const char *path) {
    struct mrip_state_ *own = &mrip_1_;
    size_t size = MRIP_PAGE_ + (size_t)MRIP_NAMES_ * MRIP_NAME_BYTES_ + (size_t)MRIP_WORDS_ * 8;
    FILE *file = fopen(path, "r+b");
    void *shared = file ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(file), 0) : MAP_FAILED;
    uint64_t known;
    if (shared == MAP_FAILED) mrip_fail_("can't open the file that MRIP_CHANNEL names", path);
    fclose(file);
    own->counters = (uint64_t *)shared;
    if (own->counters[0] != MRIP_MAGIC_) mrip_fail_("this mrip needs the program built with its own header", path);
    own->names = (char *)shared + MRIP_PAGE_;
    own->ring = own->counters + (MRIP_PAGE_ + MRIP_NAMES_ * MRIP_NAME_BYTES_) / 8;
    /* A script may have run another program before this one. */
    own->head = own->limit = own->counters[MRIP_HEAD_];
    for (known = 0; known < own->counters[MRIP_NAMED_]; known++) {
        const char *entry = own->names + known * MRIP_NAME_BYTES_;
        *mrip_slot_(entry[0], entry + 1) = (uint16_t)(known + 1);
    }
    __atomic_store_n(&own->counters[MRIP_ATTACHED_], 1, __ATOMIC_SEQ_CST);
}
#endif

/* A script's programs all have the same environment, so each that needs numbers adds a byte to a file, and all
 * but the first mix their place in it into their generator and their seed. */
MRIP_RARE_ void mrip_reseed_if_not_first_(void) {
    struct mrip_state_ *own = &mrip_1_;
    const char *path = getenv("MRIP_SEEDED");
    FILE *file = path ? fopen(path, "ab") : NULL;
    uint64_t mixer;
    long place;
    int word;
    if (!file) return;
    if (fputc('.', file) == EOF || fflush(file)) { /* not exit(), whose handlers might wait for this seed */
        fprintf(stderr, "mrip.h: can't write to the file that MRIP_SEEDED names: '%.300s'\n", path);
        _Exit(2);
    }
    place = ftell(file);
    fclose(file);
    if (place <= 1) return;
    mixer = (uint64_t)place;
    for (word = 0; word < 4; word++) {
        mixer = mrip_splitmix_(&mixer) ^ own->generator[word];
        own->generator[word] = mrip_splitmix_(&mixer);
    }
    mixer ^= own->seed;
    own->seed = mrip_splitmix_(&mixer) >> 11;
}

MRIP_RARE_ void mrip_begin_(void) {
    struct mrip_state_ *own = &mrip_1_;
    const char *seed = getenv("MRIP_SEED"), *entropy = getenv("MRIP_ENTROPY"), *mirrored = getenv("MRIP_MIRRORED");
    uint64_t mixer;
    char *rest;
    int word;
    if (own->begun) return;
    own->begun = 1;
    own->seed = mixer = seed ? strtoull(seed, NULL, 10) : 1;
    for (word = 0; word < 4; word++) {
        own->generator[word] = entropy ? strtoull(entropy, &rest, 16) : mrip_splitmix_(&mixer);
        if (entropy) entropy = rest;
    }
    if (entropy) own->seed |= strtoull(entropy, NULL, 16) >> 43 << 32;
    own->mirror = mirrored && *mirrored == '1' ? ~UINT64_C(0) : 0;
#ifdef MRIP_HAS_CHANNEL_
    if (getenv("MRIP_CHANNEL")) mrip_attach_(getenv("MRIP_CHANNEL"));
#else
    mrip_reseed_if_not_first_();
#endif
}

#ifdef MRIP_HAS_CHANNEL_
/* Under other names, since <pthread.h> and <unistd.h> would take `clock`, `time` and `link` from the program. */
#define MRIP_QUOTED_(text) #text
#define MRIP_SYMBOL_(prefix, name) __asm__(MRIP_QUOTED_(prefix) name)
extern int mrip_getpid_(void) MRIP_SYMBOL_(__USER_LABEL_PREFIX__, "getpid");
#if defined(__GLIBC__) && __GLIBC__ == 2 && __GLIBC_MINOR__ < 28 /* where pthread_atfork needs -pthread */
extern int mrip_register_(void (*)(void), void (*)(void), void (*)(void), void *) __asm__("__register_atfork");
#define MRIP_BEFORE_FORK_(function) mrip_register_(function, NULL, NULL, NULL)
#else
extern int mrip_register_(void (*)(void), void (*)(void), void (*)(void))
    MRIP_SYMBOL_(__USER_LABEL_PREFIX__, "pthread_atfork");
#define MRIP_BEFORE_FORK_(function) mrip_register_(function, NULL, NULL)
#endif

/* Who uses the ring, or the generator. Two users at once would lose observations or draw the same numbers.
 * A process claims its turn by counting up `turns`, which only one of the copies that a fork makes can do.
 * A lone thread takes no lock, as that would cost more than an observation does. */
struct mrip_use_ {
    void *thread; /* the only one so far, or this structure once there have been several */
    void *inside; /* of several, the one that is within a call */
    uint64_t *turns, turn, unshared_turns;
};
#define MRIP_UNCLAIMED_ (UINT64_C(1) << 63)
#define MRIP_READ_(place) __atomic_load_n(place, __ATOMIC_RELAXED)
MRIP_ONCE_ struct mrip_use_ mrip_reporting_1_, mrip_drawing_1_;
MRIP_ONCE_ __thread char mrip_thread_1_;
MRIP_ONCE_ int mrip_seeding_1_, mrip_seeded_1_;

/* As late as can be, so that a program which needs no numbers doesn't change those of the others. */
MRIP_RARE_ void mrip_settle_seed_(void) {
    if (__atomic_load_n(&mrip_seeded_1_, __ATOMIC_ACQUIRE)) return;
    if (!__atomic_exchange_n(&mrip_seeding_1_, 1, __ATOMIC_SEQ_CST)) {
        mrip_reseed_if_not_first_();
        __atomic_store_n(&mrip_seeded_1_, 1, __ATOMIC_RELEASE);
    }
    while (!__atomic_load_n(&mrip_seeded_1_, __ATOMIC_ACQUIRE)) poll(NULL, 0, 1);
}

/* The parent may ignore a child's exit code, so mrip is told directly. */
MRIP_RARE_ void mrip_clash_(int clash) {
    if (mrip_1_.counters) __atomic_store_n(&mrip_1_.counters[MRIP_CLASH_], (uint64_t)clash, __ATOMIC_SEQ_CST);
    else fputs("mrip.h: two threads called it at once; let one thread make all the calls\n", stderr);
    _Exit(2);
}

MRIP_RARE_ void mrip_before_fork_(void) {
    struct mrip_use_ *drawing = &mrip_drawing_1_;
    if (drawing->turns == &drawing->unshared_turns) { /* only copies of this process share its generator */
        uint64_t family = __atomic_fetch_add(&mrip_1_.counters[MRIP_FAMILIES_], 1, __ATOMIC_SEQ_CST);
        uint64_t *turns = &mrip_1_.counters[MRIP_DRAWING_TURNS_ + family % 256];
        *turns = drawing->unshared_turns;
        __atomic_store_n(&drawing->turns, turns, __ATOMIC_SEQ_CST);
    }
    __atomic_fetch_or(&drawing->turn, MRIP_UNCLAIMED_, __ATOMIC_SEQ_CST);
    __atomic_fetch_or(&mrip_reporting_1_.turn, MRIP_UNCLAIMED_, __ATOMIC_SEQ_CST);
}

/* Before the program can print anything, so that mrip knows not to read what it prints. */
static __attribute__((constructor)) void mrip_before_main_(void) {
    struct mrip_use_ *reporting = &mrip_reporting_1_;
    mrip_begin_();
    if (reporting->turns) return;
    mrip_drawing_1_.turns = &mrip_drawing_1_.unshared_turns;
    reporting->turns = mrip_1_.counters ? &mrip_1_.counters[MRIP_REPORTING_TURNS_] : &reporting->unshared_turns;
    MRIP_BEFORE_FORK_(mrip_settle_seed_); /* the copies are one program, with one seed */
    if (!mrip_1_.counters) return;
    reporting->turn = MRIP_READ_(reporting->turns) | MRIP_UNCLAIMED_;
    MRIP_BEFORE_FORK_(mrip_before_fork_);
}

MRIP_RARE_ void mrip_take_turn_(struct mrip_use_ *use) {
    int reports = use == &mrip_reporting_1_, clash = reports ? MRIP_PROCESSES_REPORT_ : MRIP_PROCESSES_DRAW_;
    void *self = &mrip_thread_1_, *first = NULL;
    uint64_t turn;
    mrip_before_main_(); /* a constructor of the program's may come first */
    if (!reports) mrip_settle_seed_();
    if (!__atomic_compare_exchange_n(&use->thread, &first, self, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST) &&
        first != self) {
        if (__atomic_exchange_n(&use->inside, self, __ATOMIC_SEQ_CST)) mrip_clash_(MRIP_THREADS_OVERLAP_);
        /* The first thread has no fence, so its last call needs a moment to show. */
        if (__atomic_exchange_n(&use->thread, (void *)use, __ATOMIC_SEQ_CST) != use) poll(NULL, 0, 1);
    }
    turn = MRIP_READ_(&use->turn);
    if (turn & MRIP_UNCLAIMED_) {
        turn &= ~MRIP_UNCLAIMED_;
        if (__atomic_fetch_add(use->turns, 1, __ATOMIC_SEQ_CST) != turn) mrip_clash_(clash);
        __atomic_store_n(&use->turn, turn + 1, __ATOMIC_SEQ_CST);
        if (reports && MRIP_READ_(&mrip_1_.counters[MRIP_HEAD_]) != mrip_1_.head) mrip_clash_(clash);
        if (reports) mrip_1_.counters[MRIP_REPORTER_] = (uint64_t)mrip_getpid_();
    } else if (MRIP_READ_(use->turns) != turn) {
        mrip_clash_(clash);
    }
}

MRIP_RARE_ void mrip_end_turn_(struct mrip_use_ *use) {
    if (__atomic_exchange_n(&use->inside, (void *)NULL, __ATOMIC_SEQ_CST) != &mrip_thread_1_)
        mrip_clash_(MRIP_THREADS_OVERLAP_);
}

static inline void mrip_enter_(struct mrip_use_ *use) {
    if (__builtin_expect(MRIP_READ_(&use->thread) != &mrip_thread_1_ || MRIP_READ_(use->turns) != use->turn, 0))
        mrip_take_turn_(use);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void mrip_leave_(struct mrip_use_ *use) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (__builtin_expect(MRIP_READ_(&use->thread) != &mrip_thread_1_, 0)) mrip_end_turn_(use);
}

static inline uint64_t mrip_number_of_(char role, const char *name) {
    struct mrip_state_ *own = &mrip_1_;
    size_t length = MRIP_STRING_(strlen)(name);
    uint16_t *slot;
    uint64_t known;
    if (length < 1 || length > MRIP_LONGEST_) mrip_fail_("a name has 1 to 200 characters", name);
    slot = mrip_slot_(role, name);
    if (*slot) return *slot - 1u;
    /* Any thread or process may ask for a parameter. */
    while (__atomic_exchange_n(&own->counters[MRIP_NAMING_], 1, __ATOMIC_ACQUIRE)) poll(NULL, 0, 1);
    slot = mrip_slot_(role, name);
    known = own->counters[MRIP_NAMED_];
    if (!*slot && known < MRIP_NAMES_) {
        char *entry = own->names + known * MRIP_NAME_BYTES_;
        entry[0] = role;
        MRIP_STRING_(memcpy)(entry + 1, name, length + 1);
        __atomic_store_n(slot, (uint16_t)(known + 1), __ATOMIC_RELEASE);
        __atomic_store_n(&own->counters[MRIP_NAMED_], known + 1, __ATOMIC_RELEASE);
    }
    __atomic_store_n(&own->counters[MRIP_NAMING_], 0, __ATOMIC_RELEASE);
    if (!*slot) mrip_fail_("there are too many names; is a counter part of them?", name);
    return *slot - 1u;
}

/* mrip says how far the program may run ahead of it. */
static inline void mrip_wait_for_room_(void) {
    struct mrip_state_ *own = &mrip_1_;
    int tries = 0;
    while (own->head + 3 > (own->limit = __atomic_load_n(&own->counters[MRIP_LIMIT_], __ATOMIC_ACQUIRE))) {
        poll(NULL, 0, 1 + tries / 8);
        tries += tries < 400;
    }
}

static inline void mrip_put_(uint64_t *head, double number) {
    uint64_t word;
    MRIP_STRING_(memcpy)(&word, &number, 8);
    mrip_1_.ring[(*head)++ % MRIP_WORDS_] = word >> 48 >= MRIP_PLAIN_ ? UINT64_C(0x7FF8) << 48 : word;
}
#endif

/* Make room, and write a tag if one is needed; or, without mrip, print the observation and return 0. */
MRIP_RARE_ int mrip_prepare_(int kind, const char *name, double value, double now) {
    mrip_begin_();
#ifdef MRIP_HAS_CHANNEL_
    if (mrip_1_.ring) {
        struct mrip_state_ *own = &mrip_1_;
        uint64_t number = kind == MRIP_MARK_ ? 0 : mrip_number_of_('o', name);
        const char *entry = own->names + number * MRIP_NAME_BYTES_ + 1;
        if (own->head + 3 > own->limit) mrip_wait_for_room_();
        if (kind == MRIP_MARK_ || kind != own->kind || entry != own->name)
            own->ring[own->head++ % MRIP_WORDS_] = (uint64_t)kind << 48 | number;
        own->name = entry;
        __atomic_store_n(&own->kind, kind, __ATOMIC_RELEASE); /* a clashing thread must not find it without a name */
        return 1;
    }
#endif
    for (; *name; name++) putchar((unsigned char)*name <= ' ' ? '_' : *name);
    if (kind != MRIP_MARK_) printf(" %.17g", value);
    if (kind == MRIP_TIMED_) printf(" @%.17g", now);
    if (kind == MRIP_LEVEL_) printf(" %.17g", now);
    putchar('\n');
    return 0;
}

static inline void mrip_report_(int kind, const char *name, double value, double now) {
#ifdef MRIP_HAS_CHANNEL_
    struct mrip_state_ *own = &mrip_1_;
    /* By its letters, since one buffer may hold several names in turn. For a literal this is one comparison. */
    size_t bytes = MRIP_STRING_(strlen)(name) + 1;
    uint64_t head;
    int goes_on;
    mrip_enter_(&mrip_reporting_1_);
    goes_on = kind != MRIP_MARK_ && own->kind == kind && own->head + 3 <= own->limit &&
              bytes <= MRIP_LONGEST_ + 1 && !MRIP_STRING_(memcmp)(own->name, name, bytes);
    if (goes_on || mrip_prepare_(kind, name, value, now)) {
        head = own->head;
        if (kind != MRIP_MARK_) mrip_put_(&head, value);
        if (kind == MRIP_TIMED_ || kind == MRIP_LEVEL_) mrip_put_(&head, now);
        own->head = head;
        __atomic_store_n(&own->counters[MRIP_HEAD_], head, __ATOMIC_RELEASE);
    }
    mrip_leave_(&mrip_reporting_1_);
#else
    mrip_prepare_(kind, name, value, now);
#endif
}

static inline void mrip_observe(const char *name, double value) { mrip_report_(MRIP_PLAIN_, name, value, 0); }

static inline void mrip_observe_at(const char *name, double value, double now) {
    mrip_report_(MRIP_TIMED_, name, value, now);
}

static inline void mrip_level(const char *name, double value, double now) {
    mrip_report_(MRIP_LEVEL_, name, value, now);
}

static inline void mrip_regenerate(void) { mrip_report_(MRIP_MARK_, "regenerate", 0, 0); }

/* In a script's first program its lower 32 bits are MRIP_SEED, which no two streams share. */
static inline uint64_t mrip_seed(void) {
    mrip_begin_();
#ifdef MRIP_HAS_CHANNEL_
    mrip_settle_seed_();
#endif
    return mrip_1_.seed;
}

static inline double mrip_uniform(void) {
    uint64_t *s = mrip_1_.generator, sum, bits, shifted;
#ifdef MRIP_HAS_CHANNEL_
    mrip_enter_(&mrip_drawing_1_);
#else
    if (!mrip_1_.begun) mrip_begin_();
#endif
    sum = s[0] + s[3];
    bits = (sum << 23 | sum >> 41) + s[0];
    shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
#ifdef MRIP_HAS_CHANNEL_
    mrip_leave_(&mrip_drawing_1_);
#endif
    /* An odd multiple of 2^-53, so that the mirror image of an antithetic pair is exactly 1 less it. */
    return (double)(int64_t)((bits ^ mrip_1_.mirror) >> 11 | 1) / 9007199254740992.0;
}

MRIP_RARE_ double mrip_param(const char *name, double otherwise) {
    char variable[16 + MRIP_LONGEST_], *end;
    const char *text;
    double value;
    mrip_begin_();
#ifdef MRIP_HAS_CHANNEL_
    if (mrip_1_.ring) mrip_number_of_('p', name); /* so that mrip can tell which of its `params` are not read */
#endif
    snprintf(variable, sizeof variable, "MRIP_PARAM_%.200s", name);
    if (!(text = getenv(variable))) return otherwise;
    value = strtod(text, &end);
    if (end == text || *end) mrip_fail_("this parameter must be a number", name);
    return value;
}

#ifdef __cplusplus
}
#endif
#endif
