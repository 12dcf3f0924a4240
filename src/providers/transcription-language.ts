/** OpenAI's newer models for transcription take a list in place of `language`, and must not be sent both. */
export function languageField(model: string, language?: string): { language?: string; languages?: string[] } {
  const takesList = /^gpt-(live-)?transcribe/.test(model);
  return takesList && language ? { languages: [language] } : { language };
}
