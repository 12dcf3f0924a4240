export type PromiseName =
  | 'a tool runs once for an approval'
  | 'an effect is not repeated unawares'
  | 'the chat tells the truth'
  | 'a message is neither lost nor doubled'
  | 'an attachment reaches the model'
  | 'a reply is paid for once'
  | 'words stay with their user'
  | 'nothing stays reserved'
  | 'every tab can go on'
  | 'nothing throws unheard';

export class BrokenPromise extends Error {
  readonly promise: PromiseName;

  constructor(promise: PromiseName, detail: string) {
    super(detail);
    this.promise = promise;
  }
}
