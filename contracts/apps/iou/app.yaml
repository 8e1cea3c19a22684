name: iou
contracts: [../../iou, ../../cash]
flows: flows.ts
