//! Every assumption: its name, what it says, and C code whose findings change without it.

use serde::{Deserialize, Serialize};

use super::Role;

macro_rules! catalog {
    ($($(#[doc = $doc:literal])+ $role:ident $variant:ident = $name:literal, $example:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Assumption {
            $($(#[doc = $doc])+ $variant,)*
        }

        impl Assumption {
            /// In the order of their declaration.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub const fn role(self) -> Role {
                match self { $(Self::$variant => Role::$role,)* }
            }

            /// What it says, on one line.
            pub fn statement(self) -> &'static str {
                match self { $(Self::$variant => concat!($($doc),+).trim(),)* }
            }

            /// A C file, indented by four spaces.
            pub fn example(self) -> &'static str {
                match self { $(Self::$variant => $example.trim_start_matches('\n'),)* }
            }
        }
    };
}

catalog! {
    /// The condition of a macro or an undeclared function whose name ends in `assert` holds, in
    /// every build.
    Reading AssertionsHold = "assertions-hold", "
    #define my_assert(condition) ((void)0)
    int first(char *p, int done) { if (done) free(p); my_assert(!done); return *p; }";

    /// No run gets to an undeclared call whose name ends in `unreachable`.
    Reading UnreachableByName = "unreachable-by-name", "
    int first(char *p, int done) { if (done) { free(p); my_unreachable(); } return *p; }";

    /// A macro that does nothing is taken as a build with threads defines it, if its name or that
    /// definition has a name such as `my_mutex_lock`.
    Reading LockStubsWork = "lock-stubs-work", "
    #ifdef THREADS
    #define my_mutex_lock(m) pthread_mutex_lock(m)
    #else
    #define my_mutex_lock(m) ((void)0)
    #endif
    void twice(void *m) { my_mutex_lock(m); my_mutex_lock(m); }";

    /// A name with no active definition means the inactive one with the fewest false `#if`s around
    /// it.
    Reading InactiveMacroStandsIn = "inactive-macro-stands-in", "
    #ifdef HEAP
    #define RELEASE(p) free(p)
    #endif
    int first(char *p) { RELEASE(p); return *p; }";

    /// Where a function does not parse otherwise, an unknown `IF_X(code)` is its code, and
    /// `IF_NOT_X(code)` is nothing.
    Reading FeaturesAreOn = "features-are-on", "
    int first(char *p) { IF_HEAP(free(p);) return *p; }";

    /// An undeclared call in capitals is a macro, which may read, write or keep its arguments.
    Reading CapitalsAreMacro = "capitals-are-macro", "
    int next(void) { int n; GET(n); return n; }";

    /// An unknown macro before a statement is a loop if its name has a word such as `each` or
    /// `for`.
    Reading LoopByName = "loop-by-name", "
    void last(void) { char *p = 0; for_each_item(list) { p = malloc(8); } free(p); }";

    /// An unknown macro with `cleanup`, `_auto` or `_free` in its name releases the variable that
    /// it marks.
    Reading CleanupByName = "cleanup-by-name", "
    void scoped(void) { _cleanup_free_ char *p = malloc(8); }";

    /// An `enum` holds one of its enumerators, and not a last one such as `COLOR_COUNT`, where a
    /// `switch` names them all.
    Reading EnumIsExhaustive = "enum-is-exhaustive", "
    enum color { RED, BLUE, COLOR_COUNT };
    void paint(enum color color) {
        char *p = malloc(8);
        switch (color) { case RED: case BLUE: free(p); }
    }";

    /// `errno` is positive where it is returned or negated.
    Knowledge ErrnoIsPositive = "errno-is-positive", "
    void fail(void) { char *note = malloc(8); int error = -errno; if (error < 0) free(note); }";

    /// An undeclared name such as `ENOMEM`, or one in lower case, stands for a positive number,
    /// and one such as `LIB_ERR_FULL` is not zero.
    Knowledge UndeclaredNameIsPositive = "undeclared-name-is-positive", "
    void fail(void) { char *note = malloc(8); int error = EWHATEVER; if (error) free(note); }";

    /// An undeclared name such as `LIB_OK` stands for zero, and another code that is assigned or
    /// returned, such as `LIB_NOT_FOUND`, does not.
    Knowledge SuccessIsZero = "success-is-zero", "
    int make(char **out) { *out = malloc(8); return *out ? LIB_OK : LIB_EXHAUSTED; }
    void use(void) { char *p; if (make(&p) == LIB_OK) free(p); }";

    /// A pointer from -4095 to -1 is an error number, which callers tell from a valid result.
    Knowledge ErrorPointers = "error-pointers", "
    char *take(char *old) { if (busy()) return (char *)-16; free(old); return (char *)4096; }
    int first(char *old) { return take(old) == (char *)-16 ? *old : 0; }";

    /// A pointer that is moved forward is not null.
    Knowledge OffsetIsNotNull = "offset-is-not-null", "
    void skip(char *line) { char *copy = malloc(8); if (line + 1 == 0) return; free(copy); }";

    /// An unsigned counter that starts small, or is below some bound, does not wrap when it is stepped.
    Knowledge CountersDoNotWrap = "counters-do-not-wrap", "
    void collect(void) {
        char *list = 0;
        unsigned count = 0;
        for (; more(); count++)
            if (!list) list = malloc(8);
        if (count > 0) free(list);
    }";

    /// A 64-bit value that is stored in an `int` fits.
    Knowledge NarrowedValueFits = "narrowed-value-fits", "
    void twice(long handle) { int narrow = handle; close(narrow); close(handle); }";

    /// The pointers in a union variable are one member, and so are its integers of one type.
    Knowledge UnionMembersAreOne = "union-members-are-one", "
    union any { char *text; int *number; };
    int first(char *p) { union any u; u.text = p; free(p); return *u.number; }";

    /// What a pointer leads to counts as written once the pointer is cast to another element type.
    Knowledge CastHidesWrites = "cast-hides-writes", "
    int second(void) { int pair[2]; long *both = (long *)pair; *both = 0; return pair[1]; }";

    /// A write such as `*node->previous = next` takes `node` out of its list, and so may a callee
    /// that keeps `node`.
    Knowledge LinkWriteUnlinks = "link-write-unlinks", "
    struct node { struct node *next, **previous; };
    struct list { struct node *first; };
    void drop_two(struct list *list) {
        struct node *node = list->first;
        *node->previous = node->next;
        free(node);
        free(list->first);
    }";

    /// Two pointers that compare equal both escape, as either name may be the one that is released.
    Knowledge EqualPointersEscape = "equal-pointers-escape", "
    void settle(char *cached) { char *made = malloc(8); if (made != cached) free(made); }";

    /// `asm` writes through the pointers that it is given.
    Knowledge AsmWritesOperands = "asm-writes-operands", "
    int stamp(void) { int now; __asm__(\"stck %0\" : : \"r\"(&now)); return now; }";

    /// A function with no body may keep an argument that it takes as `const void *`.
    Knowledge ConstVoidIsKept = "const-void-is-kept", "
    void set_context(const void *context);
    void start(void) { set_context(malloc(8)); }";

    /// A string literal with a `%` is a format: what follows it is printed or scanned, and not kept.
    Knowledge PercentMakesFormat = "percent-makes-format", "
    void say(const char *format, ...);
    void greet(void) { char *name = strdup(\"you\"); say(\"%s\", name); }";

    /// A struct or an array that a callee writes in some outcome is written in all. So is a scalar,
    /// if the callee fails with a negative result and this result is not negative.
    Knowledge WrittenInEveryOutcome = "written-in-every-outcome", "
    struct point { int x; };
    int locate(struct point *at) { if (!ready()) return 0; at->x = 1; return 1; }
    int column(void) { struct point at; return locate(&at) ? 0 : at.x; }";

    /// If one target of a function pointer only calls an allocator, all its targets allocate.
    Knowledge TargetsAllAllocate = "targets-all-allocate", "
    void *from_heap(unsigned long size) { return malloc(size); }
    void *from_pool(unsigned long size) { return carve(size); }
    void *(*take)(unsigned long) = from_heap;
    void use_pool(void) { take = from_pool; }
    void reserve(void) { take(8); }";

    /// If several targets of a function pointer, and at least half, only free, all its targets free.
    Knowledge TargetsAllFree = "targets-all-free", "
    void to_heap(void *block) { free(block); }
    void to_system(void *block) { free(block); }
    void to_pool(void *block) { recycle(block); }
    void (*give)(void *) = to_heap;
    void choose(int pool) { if (pool) give = to_pool; else give = to_system; }
    int last(char *block) { give(block); return *block; }";

    /// If no function that the program stores in a pointer returns, no call of the pointer does.
    Knowledge FatalHooksStayFatal = "fatal-hooks-stay-fatal", "
    void quit(void) { abort(); }
    void (*on_failure)(void) = quit;
    int first(int *p) { if (!p) on_failure(); return *p; }";

    /// A condition on memory, or a call with the same arguments, that is tested again after a call
    /// has the same answer.
    Likelihood RetestAgrees = "retest-agrees", "
    extern int buffered;
    void copy(void) {
        char *buffer = 0;
        if (buffered) buffer = malloc(8);
        transfer();
        if (buffered) free(buffer);
    }";

    /// An error code that is known only not to be zero is negative.
    Likelihood ErrorCodeIsNegative = "error-code-is-negative", "
    int fetch(int **out) { int error = connect_now(); if (error) return error; *out = table(); return 0; }
    int first(void) { int *p = 0; return fetch(&p) < 0 ? -1 : *p; }";

    /// An undeclared code such as `LIB_NOT_FOUND` equals neither zero nor another undeclared name.
    Likelihood NamedCodesDiffer = "named-codes-differ", "
    int make(char **out) { *out = malloc(8); return *out ? 0 : -1; }
    void use(void) { char *p; if (make(&p) != LIB_NOT_FOUND) free(p); }";

    /// Unsigned arithmetic, and a conversion to `unsigned`, wraps only where a branch tests for that.
    Likelihood WrapIsUnlikely = "wrap-is-unlikely", "
    void copy(unsigned long length) {
        char small[64], *text = length + 1 > 64 ? malloc(length + 1) : small;
        if (length >= 64) free(text);
    }";

    /// A loop up to a count that is kept in memory runs at least once.
    Likelihood StoredCountIsNotZero = "stored-count-is-not-zero", "
    struct table { unsigned count; };
    void fill(struct table *table) {
        char *row = malloc(8);
        for (unsigned i = 0; i < table->count; i++) add_row(row);
    }";

    /// The count of a loop from zero is not negative.
    Likelihood CountIsNotNegative = "count-is-not-negative", "
    void fill(int count) {
        if (count == 0) return;
        char *row = malloc(8);
        for (int i = 0; i < count; i++) add_row(row);
        if (count == 0) free(row);
    }";

    /// The branch that decides what a variable holds goes with a later one that decides whether it
    /// is used, unless the later one tests a new result, or both compare only the same numbers or
    /// the integer parameters of a function that is not `static`.
    Guess BranchesCorrelate = "branches-correlate", "
    struct job { int has_input, reads; int *input; };
    int run(struct job *job) {
        int *p = 0;
        if (job->has_input) p = job->input;
        return job->reads ? *p : 0;
    }";

    /// Among more than twelve branches that could avoid the fault, one goes with the deciding one.
    Guess ManyBranchesCorrelate = "many-branches-correlate", "
    #define TWICE(code) code code
    int run(int *given) {
        int *p = 0;
        if (ready()) p = given;
        TWICE(TWICE(TWICE(TWICE(if (more()) return 0;))))
        return *p;
    }";

    /// A loop over data finds what it looks for, unless its bound is a parameter or a number.
    Guess LoopFindsElement = "loop-finds-element", "
    struct table { int *next; };
    int last(struct table *table) {
        int *p = 0;
        while (table->next) p = take(table);
        return *p;
    }";

    /// A loop over a container finds an element, if a test of that container's size comes before it.
    Guess TestedContainerHasElement = "tested-container-has-element", "
    long share(struct bag *bag, long bytes) {
        long items = 0;
        if (bag_is_empty(bag)) return 0;
        while (bag_next(bag)) items++;
        return bytes / items;
    }";

    /// A loop's first round takes the branch that sets a variable for the later ones, unless that
    /// branch compares sizes or the path tests the variable.
    Guess FirstRoundAssigns = "first-round-assigns", "
    void tally(const char **words, int count) {
        int *counts = 0;
        for (int i = 0; i < count; i++) {
            if (is_new(words[i])) counts = grow(counts);
            counts[number_of(words[i])]++;
        }
    }";

    /// A branch inside a macro does not skip the assignment that the macro is there for.
    Guess MacroAssigns = "macro-assigns", "
    #define LOOK_UP(p) if (ready()) p = table()
    int first(void) { int *p = 0; LOOK_UP(p); return *p; }";

    /// A `switch` or an `else if` chain, on something that is no parameter, has a case for each value.
    Guess CasesAreExhaustive = "cases-are-exhaustive", "
    struct shape { int kind, *side, *radius; };
    int size(struct shape *shape) {
        int *p = 0;
        switch (shape->kind) { case 1: p = shape->side; break; case 2: p = shape->radius; }
        return *p;
    }";

    /// A match that starts under a test of one member does not go on under a test of another.
    Guess MembersExclude = "members-exclude", "
    struct value { int is_text, is_list; char *data; };
    void drop(struct value *value) {
        if (value->is_text) free(value->data);
        if (value->is_list) free(value->data);
    }";
}
