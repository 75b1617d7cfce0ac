namespace FirstPassage.Inflation;

/// <summary>The noiseless field at one time.</summary>
/// <param name="Time">N.</param>
/// <param name="Phi">φ.</param>
/// <param name="Velocity">Π = dχ/dN, of the canonical field. It is dφ/dN unless there is a kinetic term.</param>
/// <param name="Potential">The potential there.</param>
internal readonly record struct FieldState(double Time, double Phi, double Velocity, PotentialPoint Potential)
{
    /// <summary>dφ/dN.</summary>
    public double PhiRate => Velocity * Potential.Jacobian;

    public double Epsilon1 => Velocity * Velocity / 2;

    public double Acceleration => -(3 - Epsilon1) * (Velocity + Potential.Slope);

    public double Epsilon2 => 2 * Acceleration / Velocity;

    public double Hubble => Math.Sqrt(Potential.Value / (3 - Epsilon1));

    /// <summary>ln aH, with a = 1 at N = 0.</summary>
    public double LogComovingRate => Time + Math.Log(Hubble);
}
