<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Malmö"><coordinates><x>13.0</x><y>55.6</y></coordinates></node>
   <node id="Lund"><coordinates><x>13.19</x><y>55.7</y></coordinates></node>
   <node id="Ystad"><coordinates><x>13.82</x><y>55.43</y></coordinates></node>
  </nodes>
  <links>
   <link id="ML">
    <source>Malmö</source><target>Lund</target><setupCost>7</setupCost>
    <additionalModules>
     <addModule><capacity>40</capacity><cost>30</cost></addModule>
     <addModule><capacity>10</capacity><cost>12</cost></addModule>
    </additionalModules>
   </link>
   <link id="LY">
    <source>Lund</source><target>Ystad</target><routingCost>0</routingCost>
    <preInstalledModule><capacity>5</capacity><cost>100</cost></preInstalledModule>
    <additionalModules>
     <addModule><capacity>10</capacity><cost>20</cost></addModule>
    </additionalModules>
   </link>
   <link id="YM">
    <source>Ystad</source><target>Malmö</target>
    <preInstalledModule><capacity>8</capacity><cost>50</cost></preInstalledModule>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1">
   <source>Malmö</source><target>Lund</target>
   <routingUnit>1</routingUnit><demandValue>13</demandValue>
   <admissiblePaths><admissiblePath id="P_0"><linkId>ML</linkId></admissiblePath><admissiblePath id="P_1"><linkId>YM</linkId><linkId>LY</linkId></admissiblePath></admissiblePaths>
  </demand>
  <demand id="D2">
   <source>Malmö</source><target>Ystad</target>
   <demandValue>9</demandValue><maxPathLength>2</maxPathLength>
  </demand>
 </demands>
</network>
