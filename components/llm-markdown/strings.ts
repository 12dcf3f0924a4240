/** Every word that `<llm-markdown>` shows or speaks. */
export interface MarkdownStrings {
  /** The button on a code block. */
  copy: string;
  /** The same button, just after it worked. */
  copied: string;
  /** The button that stands in for a remote image. */
  loadImage: (host: string) => string;
  /** Spoken for a ticked item of a task list. */
  taskDone: string;
  /** Spoken for an unticked item of a task list. */
  taskOpen: string;
  /** Spoken for a code block, which can be focused and scrolled. */
  code: string;
  /** Spoken for a table, which can be focused and scrolled. */
  table: string;
}

export const defaultStrings: MarkdownStrings = {
  copy: 'Copy',
  copied: 'Copied',
  loadImage: (host) => `Load image from ${host}`,
  taskDone: 'Done',
  taskOpen: 'Not done',
  code: 'Code',
  table: 'Table',
};
