Creator "a text editor"
graph [
  label "Meridian"
  Note "brackets [ and # stay text"
  node [ id 0 label "S&#227;o Jo&atilde;o" Longitude 10.0 Latitude 40.0 Internal 1 ]
  node [ id 1 label "Nørd" Longitude 10.0 Latitude 41.0 ]
  node [ id 2 label "None" hyperedge 1 ]
  node [ id 3 label "None" hyperedge 1 ]
  edge [ source 0 target 1 LinkLabel "first" ]
  edge [ source 0 target 1 LinkLabel "second" ]
  edge [ source 1 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 3 ]
]
