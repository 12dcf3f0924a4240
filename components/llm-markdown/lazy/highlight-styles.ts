import { css } from 'lit';

export const styles = css`
  .keyword {
    color: var(--llm-code-keyword, light-dark(#b3204a, #ff8fa3));
  }
  .string {
    color: var(--llm-code-string, light-dark(#146c36, #8ddb9c));
  }
  .number {
    color: var(--llm-code-number, light-dark(#0b57b8, #85bfff));
  }
  .function {
    color: var(--llm-code-function, light-dark(#6f3cc3, #cdadff));
  }
  .type {
    color: var(--llm-code-type, light-dark(#8f4700, #f5b876));
  }
  .comment {
    color: var(--llm-code-comment, var(--_muted));
  }
`;
