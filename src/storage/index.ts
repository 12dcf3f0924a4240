export type * from './conversation/types.js';
