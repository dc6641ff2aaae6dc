id: timepack_pl_framer
label: PL Framer
category: '[Time Packing]/Radio'
flags: [python]

parameters:
- id: source
  label: Settings From
  dtype: enum
  default: parameters
  options: [parameters, link]
  option_labels: [Parameters, Link]
  hide: part
- id: link
  label: Link
  dtype: raw
  default: 'None'
  hide: ${ 'none' if source == 'link' else 'all' }
- id: constellation
  label: Constellation
  dtype: string
  default: qpsk
  options: [qpsk, '8psk', '16apsk', '32apsk']
  option_labels: [QPSK, '8PSK', '16APSK', '32APSK']
  hide: ${ 'all' if source == 'link' else 'none' }
- id: rate
  label: Code Rate
  dtype: string
  default: 1/2
  options: [1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9, 9/10]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: frame
  label: Frame
  dtype: string
  default: normal
  options: [normal, short]
  option_labels: [Normal, Short]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: pilots
  label: Pilots
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }
- ${ (lambda name, rate:rate in dict([('8psk', '3/5 2/3 3/4 5/6 8/9 9/10'), ('16apsk', '2/3 3/4 4/5 5/6 8/9 9/10'), ('32apsk', '3/4 4/5 5/6 8/9 9/10')]).get(name, rate))(*((link.constellation.name, link.code.rate) if source == 'link' else (constellation, rate))) }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.pl_framer.from_link(${link})
    % else:
    timepack.pl_framer(${constellation}, ${rate}, ${frame}, ${pilots})
    % endif

documentation: |-
  The mapping, physical-layer header, pilots and symbol scrambling of DVB-S2, with scrambling code 0.

  Input: labels from a Frame Encoder. Label 0 completes the last frame.
  Output: symbols, for a Pulse Shaper.

  Parameters:
  Constellation, Code Rate: a pair that DVB-S2 has a header code for.
  Frame: normal frames have 64800 bits, and short ones 16200.
  Pilots: 36 known symbols after every 1440.

file_format: 1
