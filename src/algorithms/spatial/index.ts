export { GridRTree, type GridRTreeOptions } from './grid-r-tree.js';
