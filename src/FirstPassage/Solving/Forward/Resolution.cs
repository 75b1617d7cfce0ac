namespace FirstPassage.Solving.Forward;

/// <summary>
/// How fine the first pass is. The usual values let two or three halvings reach 1e-4 in log₁₀. The extrapolated error
/// is of fourth order, so a looser tolerance coarsens them by its fourth root.
/// </summary>
/// <param name="Tolerance">The error in ln f up to which a value is reliable.</param>
internal sealed record Resolution(double Tolerance)
{
    /// <summary>
    /// The width of the cell on a boundary, in diffusion lengths. Early times rest on it at any tolerance.
    /// </summary>
    public const double LayerWidth = 0.4;

    /// <summary>The share by which a cell may be wider than its neighbour.</summary>
    public const double CellGrowth = 0.2;

    private const double UsualTolerance = 2.3e-4;

    /// <summary>Coarser than this, the errors of the passes no longer form a series.</summary>
    private const double MostCoarsening = 1.8;

    private readonly double coarsening = Math.Clamp(Math.Pow(Tolerance / UsualTolerance, 0.25), 1, MostCoarsening);

    /// <summary>
    /// What refinement aims at. The estimate is of a lower order than the value, so little margin does.
    /// </summary>
    public double Aim => 0.65 * Tolerance;

    /// <summary>The error in ψ that one step may make near the peak.</summary>
    public double StepError => 2e-3 * coarsening * coarsening * coarsening;

    /// <summary>The longest step over the age of the profile while paths arrive, for f to be interpolated.</summary>
    public double StepShare => 0.15 * Math.Sqrt(coarsening);

    /// <summary>The width of a cell in standard deviations of the Gaussian that fits the profile there.</summary>
    public double CellWidth => 0.6 * coarsening;

    public int LeastCells => (int)Math.Round(32 / coarsening);
}
