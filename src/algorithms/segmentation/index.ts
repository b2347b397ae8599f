export { balancedPartition, bicriteriaCost, sizedCoreset } from './balanced-partition.js';
export { BudgetCoreset, type BudgetCoresetOptions } from './budget-coreset.js';
export { Cells, type Extent, type Line } from './cells.js';
export { type CoresetTreeOptions, coresetTree } from './coreset-tree.js';
export { fastSegmentation } from './fast-segmentation.js';
export { type Segmentations, segmentCells } from './k-segmentation.js';
export { type KcsrOptions, kcsr, mkcsr, type StochasticKcsrOptions, skcsr } from './kcsr.js';
export { kernelSegmentations, type Sequence } from './kernel-segmentation.js';
export { chooseSegments, type SegmentChoice } from './segment-count.js';
