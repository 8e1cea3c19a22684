/* A counter that starts at 0, goes up by one, and needs its owner's signature. */
#include "indenture.h"

typedef struct {
  size_t count;
  Item last;
} Selection;

/* A transaction holds the states and commands of every contract, so pick out ours. */
static Selection select_own(Item transaction, Bytes group, Bytes contract) {
  Selection own = {0, NULL};
  Head list = expect(field(transaction, group), LIST);
  Item item = list.content;
  for (size_t left = list.argument; left > 0; left--, item = after(item)) {
    if (is_text(field(item, TEXT("contract")), contract)) own = (Selection){own.count + 1, item};
  }
  return own;
}

static int64_t count_of(Item state) {
  return as_integer(field(field(state, TEXT("data")), TEXT("count")));
}

static Item owner_of(Item state) {
  return field(field(state, TEXT("data")), TEXT("owner"));
}

/* The verifier has already checked the data's shape and the command's name against indenture.yaml. */
EXPORT("verify") void verify(const uint8_t *name, size_t name_size, Item transaction, size_t transaction_size) {
  (void)transaction_size;
  Bytes contract = {name, name_size};
  Selection inputs = select_own(transaction, TEXT("inputs"), contract);
  Selection outputs = select_own(transaction, TEXT("outputs"), contract);
  Selection commands = select_own(transaction, TEXT("commands"), contract);
  require(commands.count == 1, TEXT("There must be one counter command."));
  require(outputs.count == 1, TEXT("There must be one counter among the outputs."));

  int64_t count = count_of(outputs.last);
  Item owner = owner_of(outputs.last);
  if (is_text(field(commands.last, TEXT("name")), TEXT("Start"))) {
    require(inputs.count == 0, TEXT("Start must consume no counter."));
    require(count == 0, TEXT("A counter must start at 0."));
  } else {
    require(inputs.count == 1, TEXT("Increment must consume one counter."));
    int64_t before = count_of(inputs.last);
    require(before < INT64_MAX && count == before + 1, TEXT("A counter must go up by one."));
    require(is_same(owner_of(inputs.last), owner), TEXT("A counter must keep its owner."));
  }
  require(is_signed_by(commands.last, owner), TEXT("The owner must sign."));
}
