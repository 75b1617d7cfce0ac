namespace FirstPassage.Solving.Forward;

/// <summary>The logarithm of a positive quantity, with its relative error by what would lessen it.</summary>
/// <param name="Log">The logarithm; NaN if it is not known.</param>
/// <param name="OfCells">The error that a finer pass lessens.</param>
/// <param name="OfInterpolation">The error that more segments lessen.</param>
/// <param name="Fixed">The error that neither does, as that from the paths outside the window.</param>
internal readonly record struct CurveValue(double Log, double OfCells, double OfInterpolation, double Fixed)
{
    public static CurveValue Zero => new(double.NegativeInfinity, 0, 0, 0);

    public static CurveValue Unknown => new(double.NaN, 0, 0, double.PositiveInfinity);

    public double Error => OfCells + OfInterpolation + Fixed;

    public bool NeedsSegments => OfInterpolation > Math.Max(OfCells, Fixed);

    /// <summary>Errors at the ends of segments also show, magnified, in the estimate for interpolation.</summary>
    public bool NeedsCells => OfCells > Math.Max(Fixed, OfInterpolation / 4);

    public static CurveValue operator +(CurveValue a, CurveValue b)
    {
        (a, b) = a.Log >= b.Log ? (a, b) : (b, a);
        if (double.IsNegativeInfinity(b.Log))
        {
            return a;
        }

        var ratio = Math.Exp(b.Log - a.Log);
        double Mix(double large, double small) => (Math.Min(1, large) + (ratio * Math.Min(1, small))) / (1 + ratio);
        return new(
            a.Log + Math.Log(1 + ratio),
            Mix(a.OfCells, b.OfCells),
            Mix(a.OfInterpolation, b.OfInterpolation),
            Mix(a.Fixed, b.Fixed));
    }

    /// <summary>The same with an absolute doubt, given as a logarithm. It is of no account if both are zero.</summary>
    public CurveValue Doubting(double logDoubt) => double.IsNegativeInfinity(logDoubt)
        ? this
        : this with { Fixed = Fixed + Math.Exp(Math.Min(700, logDoubt - Log)) };

    /// <summary>One less the quantity.</summary>
    public CurveValue Complement()
    {
        var rest = -double.ExpM1(Log);
        var gain = (1 - rest) / rest;
        return rest > 0 ? new(Math.Log(rest), gain * OfCells, gain * OfInterpolation, gain * Fixed) : Unknown;
    }

    /// <summary>Whichever of two values for one quantity has the smaller error.</summary>
    public CurveValue OrBetter(CurveValue other) => other.Error < Error || double.IsNaN(Error) ? other : this;
}
