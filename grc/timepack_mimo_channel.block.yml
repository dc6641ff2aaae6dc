id: timepack_mimo_channel
label: MIMO Channel
category: '[Time Packing]/Channel'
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
  default: '[[[1, 0.5], [0, 1]], [[0.3, 0], [0.2, -0.4]]]'
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ source != 'link' or hasattr(link, 'design') and link.channel.kind == 'mimo' }
- ${ len(taps) > 0 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.mimo_channel.from_link(${link})
    % else:
    timepack.mimo_channel(${taps})
    % endif
  callbacks:
  - |-
    ${'set_link(%s, strict=False)' % link if source == 'link' else 'set_taps(%s)' % taps}

documentation: |-
  A symbol-rate channel between several antennas, with intersymbol interference.

  Input: complex symbols, one from each transmitting antenna in turn.
  Output: r[k] = sum of taps[i] x[k - i], one sample for each receiving antenna in turn.

  Parameters:
  Taps: a list of matrices, each with a row for each receiving antenna. They can change while running, if the matrices keep their shape.

file_format: 1
