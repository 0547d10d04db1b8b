# The C library on its own: make [test | sanitize | valgrind | install PREFIX=...].
# PORTABLE=1 leaves out the AVX2 kernels; WERROR=1 makes warnings errors.

PREFIX ?= /usr/local
BUILD ?= build/$(notdir $(firstword $(CC)))$(if $(PORTABLE),-portable)
CFLAGS ?= -O3
VERSION := $(shell sed -n 's/.*define CGENE_VERSION "\(.*\)"/\1/p' cgene.h)

# Hidden visibility exports only what cgene.h declares. Without contraction, every rounding is
# the one written, so compensated sums work and a seed gives the same cells on every CPU.
FLAGS = -std=c11 -I. -fPIC -fvisibility=hidden -ffp-contract=off -fno-math-errno -MMD -MP \
        -Wall -Wextra -Wpedantic -Wshadow -Wvla -Wmissing-prototypes -Wno-psabi \
        $(if $(WERROR),-Werror)

SOURCES := $(filter-out tests/%,$(wildcard */*.c))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))

ifeq ($(PORTABLE)$(findstring x86_64,$(shell $(CC) -dumpmachine)),x86_64)
FLAGS += -DCGENE_WITH_AVX2
OBJECTS += $(patsubst %.c,$(BUILD)/%.avx2.o,$(filter %_lanes.c,$(SOURCES)))
endif

ifeq ($(shell uname),Darwin)
SHARED := libcgene.0.dylib
SHARED_LINK := libcgene.dylib
SHARED_FLAGS := -dynamiclib -install_name @rpath/$(SHARED)
else
SHARED := libcgene.so.0
SHARED_LINK := libcgene.so
SHARED_FLAGS := -shared -Wl,-soname,$(SHARED)
endif

.PHONY: all test sanitize valgrind install clean
.SECONDARY:

all: $(BUILD)/libcgene.a $(BUILD)/$(SHARED)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -c $< -o $@

$(BUILD)/%.avx2.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -mavx2 -mfma -DCGENE_AVX2 -c $< -o $@

$(BUILD)/libcgene.a: $(OBJECTS)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/$(SHARED): $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $(SHARED_FLAGS) $^ -lm -o $@

$(TESTS): %: %.o $(BUILD)/tests/check.o $(BUILD)/libcgene.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

test: $(TESTS)
	@set -e; for test in $^; do $(RUNNER) $$test; done

sanitize:
	$(MAKE) test BUILD=$(BUILD)-sanitize \
	    CFLAGS="-O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"

valgrind:
	$(MAKE) test RUNNER="valgrind -q --leak-check=full --errors-for-leak-kinds=all --error-exitcode=1"

install: all
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig"
	install -m 644 cgene.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(BUILD)/libcgene.a "$(DESTDIR)$(PREFIX)/lib"
	install -m 755 $(BUILD)/$(SHARED) "$(DESTDIR)$(PREFIX)/lib"
	ln -sf $(SHARED) "$(DESTDIR)$(PREFIX)/lib/$(SHARED_LINK)"
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' cgene.pc.in \
	    > "$(DESTDIR)$(PREFIX)/lib/pkgconfig/cgene.pc"

clean:
	rm -rf build

-include $(wildcard $(BUILD)/*/*.d)
