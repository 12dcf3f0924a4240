export { indexedDbCollection, memoryCollection } from './collection/collections.js';
export { collectionTools } from './collection/tools.js';
export type { Collection, CollectionQuery, Stored } from './collection/types.js';
export { textEditor, type EditorInput } from './editor/editor.js';
export { memoryFiles, opfsFiles, type FileStore } from './editor/files.js';
export { extractionTool } from './extraction.js';
export { codeExecution, fileSearch, webFetch, webSearch, xSearch } from './provider-tools.js';
