export { type IcscHmmFit, type IcscHmmOptions, icscHmm } from './icsc-hmm.js';
export { ShapeLibrary, type ShapeLibraryOptions } from './shape-library.js';
export { type SpcmMode, spcmDistance, spcmSimilarity, spectrumOf } from './spcm.js';
export { type SpcmCrpOptions, spcmCrp } from './spcm-crp.js';
