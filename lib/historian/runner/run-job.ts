import { Observable } from 'rxjs';
import type { Api } from '../../jetstream/inner.js';
import type { Job } from './job.js';
import { Worker } from './worker.js';

/** A cold Observable of what a job stores. Each subscriber is a worker. */
export function runJob<Result, Stored>(api: Api, name: string, job: Job<Result, Stored>): Observable<Stored> {
  return new Observable((subscriber) => {
    const { connection } = api;
    // A drain ends the job at its beginning, while the lease can still be released.
    subscriber.add(
      connection.listen((signal) => {
        if (connection.failure) subscriber.error(connection.failure);
        else if (signal === 'draining' || signal === 'closed') subscriber.complete();
      }),
    );
    const worker = new Worker({ api, name, life: subscriber }, job, (value) => subscriber.next(value));
    worker.run().catch((error) => subscriber.error(error));
  });
}
