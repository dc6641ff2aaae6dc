id: timepack_precoder
label: Precoder
category: '[Time Packing]/Transmitter'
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
- id: taps
  label: Taps
  dtype: raw
  default: '[0.5, 0.7, 0.5]'
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ source != 'link' or hasattr(link, 'design') and link.channel.kind in ('isi', 'mimo') }
- ${ len(taps) > 0 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.precoder.from_link(${link})
    % else:
    timepack.precoder(${taps})
    % endif
  callbacks:
  - |-
    ${'set_link(%s, strict=False)' % link if source == 'link' else 'set_taps(%s)' % taps}

documentation: |-
  The transmit filter for an ISI or MIMO channel. It adds no delay.

  Input: complex symbols. With matrix taps, one from each stream in turn.
  Output: filtered symbols. With matrix taps, one for each antenna in turn.

  Parameters:
  Taps: numbers or matrices with time 0 at the middle one, such as timepack.optimal_filter("epr4", 0.1, 1).taps. They can change while running.

file_format: 1
