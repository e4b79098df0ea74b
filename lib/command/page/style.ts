/** The styles of the page of `--html`. */
export const STYLE = `
body { max-width: 1200px; margin: 0 auto; padding: 16px; font: 14px/1.4 system-ui, sans-serif; color: #1c2530; }
h1 { margin: 0; font-size: 22px; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 15px; overflow-wrap: anywhere; white-space: pre-wrap; }
p, .unit { color: #566270; font-weight: normal; }
p { margin: 4px 0; }
input { width: 16em; padding: 4px 8px; font: inherit; }
section { margin-top: 16px; padding-top: 12px; border-top: 1px solid #dde2e8; break-inside: avoid; }
.unit { margin-left: 8px; }
.chart { min-height: 210px; }
.u-legend { font-size: 13px; }
.u-legend .u-marker { display: none; }
`;
