/* The part of contract.wit that this contract uses, and a reader for the transaction. Include it in one file. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HOST(name) __attribute__((import_module("indenture:contract/host@1.0.0"), import_name(name)))
#define EXPORT(name) __attribute__((export_name(name)))

/* A string or a list<u8>, as the canonical ABI lays it out. */
typedef struct {
  const uint8_t *start;
  size_t size;
} Bytes;

#define TEXT(literal) ((Bytes){(const uint8_t *)"" literal, sizeof(literal) - 1})

HOST("reject") _Noreturn void host_reject(const uint8_t *reason, size_t size);
HOST("is-fulfilled-by") bool host_is_fulfilled_by(const uint8_t *key, size_t size, const Bytes *signers, size_t count);

static inline void require(bool holds, Bytes reason) {
  if (!holds) host_reject(reason.start, reason.size);
}

enum { PAGE_BYTES = 65536 };
extern uint8_t __heap_base;
static uintptr_t heap_end = (uintptr_t)&__heap_base;

/* Nothing is freed, because memory is reset before each call. The host only ever asks for new blocks. */
EXPORT("cabi_realloc") void *cabi_realloc(void *old, size_t old_size, size_t alignment, size_t size) {
  if (old != NULL || old_size != 0) __builtin_trap();
  uintptr_t block = (heap_end + alignment - 1) & ~(alignment - 1);
  uint64_t pages = ((uint64_t)block + size + PAGE_BYTES - 1) / PAGE_BYTES;
  size_t held = __builtin_wasm_memory_size(0);
  if (pages > held && __builtin_wasm_memory_grow(0, pages - held) == SIZE_MAX) __builtin_trap();
  heap_end = block + size;
  return (void *)block;
}

/* The first byte of a CBOR item. The host wrote it, so it is well formed. Reading it as the wrong kind traps. */
typedef const uint8_t *Item;

typedef enum { UNSIGNED, NEGATIVE, BYTE_STRING, TEXT_STRING, LIST, MAP, TAG, SIMPLE } Major;
enum { KEY_TAG = 56834 };

/* `argument` is a number, a length or a tag (RFC 8949 section 3). */
typedef struct {
  Major major;
  uint64_t argument;
  Item content;
} Head;

static inline Head head_of(Item item) {
  Head head = {*item >> 5, *item & 31, item + 1};
  if (head.argument < 24) return head;
  int size = 1 << (head.argument - 24);
  for (head.argument = 0; size > 0; size--) head.argument = head.argument << 8 | *head.content++;
  return head;
}

static inline Head expect(Item item, Major major) {
  Head head = head_of(item);
  if (head.major != major) __builtin_trap();
  return head;
}

/* What follows an item. It counts instead of recursing, so deep data takes no stack. */
static inline Item after(Item item) {
  for (size_t left = 1; left > 0; left--) {
    Head head = head_of(item);
    item = head.content;
    if (head.major == BYTE_STRING || head.major == TEXT_STRING) item += head.argument;
    if (head.major == LIST) left += head.argument;
    if (head.major == MAP) left += 2 * head.argument;
    if (head.major == TAG) left += 1;
  }
  return item;
}

static inline bool is_text(Item item, Bytes text) {
  Head head = expect(item, TEXT_STRING);
  if (head.argument != text.size) return false;
  for (size_t index = 0; index < text.size; index++) {
    if (head.content[index] != text.start[index]) return false;
  }
  return true;
}

/* Traps where the map lacks the field. */
static inline Item field(Item map, Bytes name) {
  Head head = expect(map, MAP);
  Item key = head.content;
  for (size_t left = head.argument; left > 0; left--, key = after(after(key))) {
    if (is_text(key, name)) return after(key);
  }
  __builtin_trap();
}

/* A value has one spelling, so equal values have equal bytes. */
static inline bool is_same(Item one, Item other) {
  for (Item end = after(one); one < end;) {
    if (*one++ != *other++) return false;
  }
  return true;
}

static inline int64_t as_integer(Item item) {
  Head head = head_of(item);
  if (head.major > NEGATIVE || head.argument > INT64_MAX) __builtin_trap();
  return head.major == UNSIGNED ? (int64_t)head.argument : -1 - (int64_t)head.argument;
}

static inline Bytes as_key(Item item) {
  Head tag = expect(item, TAG);
  if (tag.argument != KEY_TAG) __builtin_trap();
  Head bytes = expect(tag.content, BYTE_STRING);
  return (Bytes){bytes.content, bytes.argument};
}

/* Whether a command's signers include the key, or enough members of a threshold key. */
static inline bool is_signed_by(Item command, Item key) {
  Head list = expect(field(command, TEXT("signers")), LIST);
  Bytes *signers = cabi_realloc(NULL, 0, _Alignof(Bytes), list.argument * sizeof(Bytes));
  Item signer = list.content;
  for (size_t index = 0; index < list.argument; index++, signer = after(signer)) {
    if (is_same(signer, key)) return true;
    signers[index] = as_key(signer);
  }
  Bytes wanted = as_key(key);
  return host_is_fulfilled_by(wanted.start, wanted.size, signers, list.argument);
}
