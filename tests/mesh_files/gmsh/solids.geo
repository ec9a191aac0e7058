// A tetrahedron, a prism and a hexahedron with straight edges, apart from each other.
// solids-N.msh is from: gmsh -3 -order N -format msh22 solids.geo

For k In {0:2}
  p = 10 * k;
  Point(p + 1) = {2 * k, 0, 0, 9};
  Point(p + 2) = {2 * k + 1, 0, 0, 9};
  Point(p + 3) = {2 * k, 1, 0, 9};
  Line(p + 1) = {p + 1, p + 2};
  Line(p + 2) = {p + 3, p + 1};
EndFor

Point(4) = {0, 0, 1, 9};
Line(3) = {2, 3};
Line(4) = {1, 4};
Line(5) = {2, 4};
Line(6) = {3, 4};
Curve Loop(1) = {1, 3, 2};
Curve Loop(2) = {1, 5, -4};
Curve Loop(3) = {3, 6, -5};
Curve Loop(4) = {2, 4, -6};
Line(13) = {12, 13};
Curve Loop(5) = {11, 13, 12};
Point(24) = {5, 1, 0, 9};
Line(23) = {22, 24};
Line(24) = {24, 23};
Curve Loop(6) = {21, 23, 24, 22};
For k In {1:6}
  Plane Surface(k) = {k};
EndFor
Transfinite Curve {:} = 2;
Transfinite Surface {1:6};
Recombine Surface {6};

Surface Loop(1) = {1:4};
Volume(1) = {1};
Extrude {0, 0, 1} { Surface{5, 6}; Layers{1}; Recombine; }
Physical Volume(1) = {1:3};
