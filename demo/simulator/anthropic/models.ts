export interface ModelRules {
  /** Allowed values of `thinking.type`. */
  thinking: string;
  efforts: string;
  /** A `thinking.type` that is refused above the effort `high`. */
  lowEffortOnly?: string;
  maxTokens?: number;
  refusesForcedChoice?: boolean;
  bindsThinking?: boolean;
  takesSampling?: boolean;
  takesPrefill?: boolean;
  takesSystemTurns?: boolean;
}

const efforts = 'low medium high xhigh max';
const bound = { efforts, refusesForcedChoice: true, bindsThinking: true, takesSystemTurns: true };
const older = { thinking: 'enabled disabled', takesSampling: true, takesPrefill: true };

/** The first match counts. */
const models: [RegExp, ModelRules][] = [
  [/^claude-(opus-5-5|fable-5-[12])\b/, { ...bound, thinking: 'adaptive' }],
  [/^claude-sonnet-5-5\b/, { ...bound, thinking: 'adaptive between_tools', lowEffortOnly: 'between_tools' }],
  [
    /^claude-(haiku-5-5|opus-5(?!-\d\b))\b/,
    { thinking: 'adaptive disabled', efforts, lowEffortOnly: 'disabled', takesSystemTurns: true },
  ],
  [
    /^claude-(sonnet-5(?!-\d\b)|opus-4-8)\b/,
    { thinking: 'adaptive disabled', efforts, takesSystemTurns: true },
  ],
  [/^claude-opus-4-7\b/, { thinking: 'adaptive disabled', efforts }],
  [
    /^claude-\w+-4-6\b/,
    { thinking: 'enabled disabled adaptive', efforts: 'low medium high max', takesSampling: true },
  ],
  [/^claude-opus-4-5\b/, { ...older, efforts: 'low medium high', maxTokens: 64_000 }],
  [/^claude-\w+-4-([015]|\d{8})\b/, { ...older, efforts: '', maxTokens: 64_000 }],
];

const unknownModel: ModelRules = {
  thinking: 'adaptive between_tools enabled disabled',
  efforts,
  takesSampling: true,
  takesPrefill: true,
  takesSystemTurns: true,
};

export const rulesOf = (model: string) =>
  models.find(([pattern]) => pattern.test(model))?.[1] ?? unknownModel;
