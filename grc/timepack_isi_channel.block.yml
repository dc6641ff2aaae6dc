id: timepack_isi_channel
label: ISI Channel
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
  dtype: complex_vector
  default: '[0.5, 0.5, -0.5, -0.5]'
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ source != 'link' or hasattr(link, 'design') and link.channel.kind == 'isi' }
- ${ any(taps) }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.isi_channel.from_link(${link})
    % else:
    timepack.isi_channel(${taps})
    % endif
  callbacks:
  - |-
    ${'set_link(%s, strict=False)' % link if source == 'link' else 'set_taps(%s)' % taps}

documentation: |-
  A symbol-rate channel with intersymbol interference.

  Input: complex symbols.
  Output: r[k] = sum of taps[i] x[k - i].

  Parameters:
  Taps: used as given. They can change while running.

file_format: 1
