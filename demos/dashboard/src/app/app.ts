import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { natsSignal } from 'reactive-nats/angular';
import { Alarms } from './plant/alarms';
import { lossesCodec } from './plant/codecs';
import { LOSSES } from './plant/contract';
import { Link } from './plant/link';
import { Readings } from './plant/readings';
import { Drafts } from './setpoints/drafts';
import { Theme } from './theme';

/** The frame around every view: navigation, the connection and the counts of lost samples. */
@Component({
  selector: 'app-root',
  imports: [DecimalPipe, RouterLink, RouterLinkActive, RouterOutlet],
  templateUrl: './app.html',
  styleUrl: './app.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class App {
  protected readonly status = inject(Link).status;
  protected readonly link = inject(Link).state;
  protected readonly drafts = inject(Drafts).all;
  protected readonly theme = inject(Theme);
  protected readonly waiting = inject(Alarms).waiting;
  /** If the client gives up, the banner says why. */
  protected readonly losses = natsSignal(LOSSES, { codec: lossesCodec, onError: () => {} });
  protected readonly malformed = inject(Readings).malformed;
}
