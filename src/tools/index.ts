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
