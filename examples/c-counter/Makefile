CLANG ?= clang
# Naming the features keeps a newer clang's defaults, such as reference types, out of the module.
FEATURES := -mcpu=mvp -mbulk-memory -msign-ext
LINK := -Wl,--no-entry,--stack-first,--strip-all,-z,stack-size=16384

contract.wasm: contract.c indenture.h Makefile
	$(CLANG) --target=wasm32 -nostdlib -ffreestanding -std=c11 -O2 -Wall -Wextra $(FEATURES) $(LINK) -o $@ contract.c
