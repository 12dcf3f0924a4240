/** How a long history is fitted to a model. `false` sends everything. */
export type HistorySetting = false | HistoryOptions;

export interface HistoryOptions {
  /** A window that is smaller than the model's own. Instructions and tools count towards it. */
  maxTokens?: number;
  /** In a conversation: the turns that no longer fit are summarised, and not just left out. */
  summarize?: boolean;
}

/** What a companion's agent has decided. `maxTokens` is what its instructions and tools leave. */
export interface RemoteHistory extends HistoryOptions {
  /** The messages that a user's day can afford in each request, in tokens. */
  affordableTokens?: number;
  /** Opaque. It changes with the agent's models and windows, and a conversation is then cut afresh. */
  basis?: string;
}

/** What a refused request had too much of. */
export type Overflow = 'tokens' | 'images' | 'bytes';

/** What a model no longer has of a history, by the positions of its messages. Instructions and the newest question always stay whole. */
export interface Cut {
  /** Earlier messages are left out. Where this lies inside a turn, the question of that turn stays. */
  from: number;
  /** Earlier tool results are shortened. */
  resultsFrom: number;
  /** Earlier attachments are left out. */
  filesFrom: number;
  /** Single messages that were too large. Each has lost its attachments, and keeps so many characters of each text. */
  shortened: Record<number, number>;
}
