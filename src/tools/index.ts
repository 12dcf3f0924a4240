export {
  codeExecution,
  fileSearch,
  webFetch,
  webSearch,
  xSearch,
  type FileSearchOptions,
  type WebFetchOptions,
  type WebSearchOptions,
  type XSearchOptions,
} from './provider-tools.js';
export { indexedDbCollection, memoryCollection } from './collection/collections.js';
export { collectionTools, type CollectionToolsOptions } from './collection/tools.js';
export type { Collection, CollectionQuery, Condition, Stored } from './collection/types.js';
export { textEditor, type TextEditorOptions } from './editor/editor.js';
export { memoryFiles, opfsFiles, type FileStore } from './editor/files.js';
export { extractionTool, type ExtractionOptions } from './extraction.js';
