// A quarter of a thick pipe. Mesh it with: gmsh -3 -order 4 -format msh22 pipe.geo

size = 1.2;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {2, 0, 0, size};
Point(4) = {0, 2, 0, size};
Point(5) = {0, 1, 0, size};
Line(1) = {2, 3};
Circle(2) = {3, 1, 4};
Line(3) = {4, 5};
Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
pipe[] = Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; };

Physical Surface("base") = {1};
Physical Surface("xz") = {pipe[2]};
Physical Surface("yz") = {pipe[4]};
Physical Surface("bore") = {pipe[5]};
Physical Volume("steel") = {pipe[1]};
